package io.txfiles.directory.crash;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.LockTimeoutException;
import io.txfiles.RolledBackException;
import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import io.txfiles.Vote;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.Publish;
import io.txfiles.directory.SmallStores;
import io.txfiles.directory.crash.Ledger.Effect;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.commons.io.function.IORunnable;

/**
 * As a {@link Life}, but beside a neighbour that renames files and folders: between transactions,
 * between any two system calls of a commit, a checkpoint or a recovery, and while the store is
 * down.
 */
final class SharedLife {
  private static final List<String> NAMES =
      List.of("log", "out/1", "out/2", "out/3", "out/deep/1", "out/deep/2", "both", "both/1");

  /** What all the lives of a run share. */
  static final class Run {
    final Publish publish;
    String ignoredForce = "none";
    long cuts;
    long renames;
    private AssertionError failure;

    Run(Publish publish) {
      this.publish = publish;
    }

    void live(long seed) {
      var disk = new SimDisk();
      SharedLife life = null;
      var random = new Random(seed * 0x9E3779B97F4A7C15L);
      try {
        Files.createDirectories(disk.path(Life.ROOT + "/done"));
        disk.sync();
        if (random.nextInt(6) == 0) {
          disk.withoutHardLinks();
        }
        life =
            new SharedLife(
                this,
                disk,
                random.nextLong(),
                0,
                publish == Publish.DEFERRED ? new DeferredLedger() : new Ledger());
        life.live(30, 0.3);
        if (failure != null) {
          throw failure;
        }
      } catch (IOException | RuntimeException | AssertionError e) {
        throw new AssertionError(
            publish
                + " fails; repeat it with -Dtxfiles.seed="
                + seed
                + (life == null || failure != null ? "" : life.story),
            e);
      }
    }
  }

  private final Run run;
  private final SimDisk disk;
  private final Path root;
  private final Random random;
  private final int depth;
  private final Ledger ledger;
  private double crashRate;
  private boolean unseen;
  private long lastRename = -1;
  private long calls;
  private Path renameTarget;
  private DirectoryStore store;

  /** What has happened so far, in this life and those before it. */
  private final List<String> story = new ArrayList<>();

  private SharedLife(Run run, SimDisk disk, long seed, int depth, Ledger ledger) {
    this.run = run;
    this.disk = disk;
    this.root = disk.path(Life.ROOT);
    this.random = new Random(seed);
    this.depth = depth;
    this.ledger = ledger;
  }

  private void live(int steps, double crashRate) throws IOException {
    this.crashRate = crashRate;
    disk.intercept(this::before);
    try {
      open();
      for (int i = 0; i < steps; i++) {
        maybeRename(2);
        step();
        maybeCrash("between two steps");
      }
    } finally {
      disk.intercept(null);
      if (store != null) {
        store.stop(ShutdownMode.KILL, Duration.ZERO);
      }
    }
    assertThat(disk.openDescriptors()).as("descriptors left open").isZero();
  }

  private Fault before(Call call) {
    if (unseen) {
      return Fault.NONE;
    }
    // Not at two calls in a row: no store can follow a folder that is there for one call alone.
    if (++calls > lastRename + 3) {
      renameTarget = call.kind() == Call.Kind.RENAME ? call.other() : null;
      maybeRename(120);
      renameTarget = null;
    }
    if (call.mutates()) {
      maybeCrash(call);
    }
    return call.kind() == Call.Kind.FORCE && ForceSites.current().contains(run.ignoredForce)
        ? Fault.IGNORE
        : Fault.NONE;
  }

  private void open() throws IOException {
    maybeRename(2);
    maybeRename(4);
    story.add("open");
    ledger.mayBeSetAside.addAll(ledger.owed);
    store = SmallStores.singleThreaded(root).publish(run.publish).lockTimeout(Duration.ZERO).open();
    ledger.prepared.keySet().retainAll(store.prepared().stream().map(Transaction::id).toList());
    unseen(() -> ledger.check(root));
    ledger.mayBeSetAside.addAll(ledger.owed);
    maybeCrash("after the recovery");
  }

  private void step() throws IOException {
    int choice = random.nextInt(24);
    List<Transaction> prepared = store.prepared();
    if (choice < 6 && !prepared.isEmpty()) {
      Transaction tx = any(prepared);
      if (choice == 0) {
        tx.rollback();
      } else {
        commit(tx, ledger.prepared.get(tx.id()));
      }
      ledger.prepared.remove(tx.id());
    } else if (choice == 6) {
      story.add("flush");
      store.flush();
    } else if (choice == 7) {
      store.stop(
          random.nextBoolean() ? ShutdownMode.KILL : ShutdownMode.ROLLBACK, Duration.ofDays(1));
      open();
    } else {
      transact();
    }
  }

  private void transact() throws IOException {
    long renames = run.renames;
    try (Transaction tx = store.begin()) {
      Effect effect = Effect.none();
      Set<String> touched = new HashSet<>();
      for (int left = 1 + random.nextInt(3); left > 0; left--) {
        unseen(() -> edit(tx, effect, touched));
      }
      if (random.nextInt(6) > 0 || ledger.prepared.size() > 1) {
        commit(tx, effect);
      } else {
        story.add("prepare " + tx.id());
        ledger.prepared.put(tx.id(), effect);
        if (tx.prepare() == Vote.READ_ONLY) {
          ledger.prepared.remove(tx.id());
        }
      }
    } catch (RolledBackException e) {
      assertThat(run.renames).as("a rename to explain %s", e).isGreaterThan(renames);
      ledger.doubtful = Effect.none();
      ledger.prepared.keySet().retainAll(store.prepared().stream().map(Transaction::id).toList());
    }
  }

  private void commit(Transaction tx, Effect effect) throws IOException {
    story.add("commit " + tx.id());
    ledger.doubtful = effect;
    tx.commit();
    unseen(() -> ledger.acknowledge(root));
  }

  private void edit(Transaction tx, Effect effect, Set<String> touched) throws IOException {
    Map<String, String> files;
    try (Transaction view = store.snapshot()) {
      files = Ledger.files(World.readTree(view));
    }
    String name =
        files.isEmpty() || random.nextInt(3) > 0 ? any(NAMES) : any(List.copyOf(files.keySet()));
    String target = any(NAMES);
    String content = content();
    int choice = random.nextInt(10);
    if (!touched.add(name) || (choice == 9 && !touched.add(target))) {
      return;
    }
    try {
      if (choice < 4 || !files.containsKey(name)) {
        tx.write(name, content.getBytes(ISO_8859_1));
        story.add("write " + name + " " + content.length());
        effect.written().add(content);
        effect.replaced().add(files.get(name));
      } else if (choice < 8) {
        tx.append(name, content.getBytes(ISO_8859_1));
        story.add("append " + name + " " + content.length());
        effect.appended().put(name, content);
      } else if (choice == 8) {
        tx.delete(name);
        story.add("delete " + name);
        effect.replaced().add(files.get(name));
      } else {
        tx.move(name, target, REPLACE_EXISTING);
        story.add("move " + name + " to " + target);
        effect.replaced().add(files.get(target));
      }
    } catch (LockTimeoutException | FileSystemException preparedOrOfTheOtherKind) {
      // The call has changed nothing.
    }
  }

  private void maybeRename(int odds) {
    if (random.nextInt(odds) == 0) {
      unseen(this::rename);
    }
  }

  private void rename() throws IOException {
    Map<String, Item> tree = World.readTree(root);
    List<String> names = new ArrayList<>(tree.keySet());
    names.remove("done");
    List<String> ours = names.stream().filter(name -> !name.startsWith("done/")).toList();
    if (names.isEmpty()) {
      return;
    }
    String from = any(ours.isEmpty() || random.nextInt(5) == 0 ? names : ours);
    String fresh = Long.toString(random.nextLong() >>> 1, 36);
    String to =
        random.nextInt(3) == 0 && !from.contains(".") ? from + "." + fresh : "done/" + fresh;
    String reused = any(List.of("log", "out/1"));
    Item moved = tree.get(from);
    if (random.nextInt(6) == 0 && moved.kind() == Item.Kind.FILE && mayTake(reused, tree)) {
      to = reused;
      ledger.mayBeSetAside.add(new String(moved.content(), ISO_8859_1));
    }
    disk.renameAsNeighbour(root.resolve(from), root.resolve(to));
    story.add("neighbour renames " + from + " to " + to);
    run.renames++;
    lastRename = calls;
  }

  /**
   * Of two renames to one name in the same instant the later wins. And an append goes to whichever
   * file has the name, which the ledger would take for a loss.
   */
  private boolean mayTake(String name, Map<String, Item> tree) {
    return !tree.containsKey(name)
        && !root.resolve(name).equals(renameTarget)
        && Files.isDirectory(root.resolve(name).getParent())
        && Stream.concat(Stream.of(ledger.doubtful), ledger.prepared.values().stream())
            .noneMatch(effect -> effect.appended().containsKey(name));
  }

  private void maybeCrash(Object where) {
    if (run.failure != null || random.nextDouble() >= crashRate) {
      return;
    }
    boolean kill = depth < 2 && random.nextInt(12) == 0;
    boolean more = kill || (depth < 2 && random.nextInt(25) == 0);
    run.cuts += kill ? 0 : 1;
    SimDisk image = kill ? disk.kill() : disk.powerCut(random.nextLong());
    long renames = run.renames;
    var next = new SharedLife(run, image, random.nextLong(), depth + 1, ledger.copy());
    next.story.addAll(story);
    next.story.add((kill ? "kill at " : "power cut at ") + where);
    try {
      next.live(more ? random.nextInt(4) : 0, more ? 0.08 : 0);
    } catch (IOException | RuntimeException | AssertionError e) {
      // It is thrown later: the engine, in whose call we are, would take it for the disk's failure.
      run.failure =
          run.failure != null ? run.failure : new AssertionError(String.join("; ", next.story), e);
    }
    run.renames = renames;
  }

  /** Runs the test's own calls, at which nothing is renamed and no power is cut. */
  private void unseen(IORunnable work) {
    boolean was = unseen;
    unseen = true;
    try {
      work.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      unseen = was;
    }
  }

  private String content() {
    byte[] content = new byte[random.nextInt(40) == 0 ? 66_000 : 16 + random.nextInt(1200)];
    random.nextBytes(content);
    return new String(content, ISO_8859_1);
  }

  private <T> T any(List<T> items) {
    return items.get(random.nextInt(items.size()));
  }
}
