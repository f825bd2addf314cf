package io.txfiles.field;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.RolledBackException;
import io.txfiles.ShutdownMode;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.Publish;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Real power cuts while a partner takes files and folders, and rotates a log. {@code
 * -Dtxfiles.realCuts=N} sets how many there are on all file systems together, and {@code
 * -Dtxfiles.publish=DEFERRED} keeps them to one mode.
 */
@Field
class RealCutTest {
  private static final int CUTS = (Integer.getInteger("txfiles.realCuts", 45) + 2) / 3;
  private static final List<Publish> MODES =
      Stream.of(System.getProperty("txfiles.publish", "RENAME,IN_PLACE,DEFERRED").split(",", -1))
          .map(Publish::valueOf)
          .toList();
  private static final List<String> TAKEN = List.of("outbox/", "batch", "app.log", "mailbox");

  @TempDir Path scratch;
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final AtomicLong serial = new AtomicLong();
  private final Queue<String> files = new ConcurrentLinkedQueue<>();
  private final Queue<String> lines = new ConcurrentLinkedQueue<>();
  private volatile boolean running;

  @AfterEach
  void stopThreads() {
    running = false;
    threads.shutdown();
  }

  @ParameterizedTest
  @ValueSource(strings = {"ext4", "xfs", "btrfs"})
  void whatAPartnerTakesSurvivesAPowerCut(String type) throws Exception {
    var random = new Random(Long.getLong("txfiles.seed", 1));
    long checked = 0;
    try (var disk = new LoopDisk(scratch, type)) {
      for (int cut = 0; cut < CUTS; cut++) {
        Path root = disk.root().resolve("store-" + cut);
        Files.createDirectories(root.resolve("done"));
        checked += liveAndCut(disk, root, MODES.get(cut % MODES.size()), random);
        PathUtils.deleteDirectory(root);
      }
    }
    System.out.printf("%s: %d cuts, %d acknowledged contents and lines%n", type, CUTS, checked);
  }

  private int liveAndCut(LoopDisk disk, Path root, Publish publish, Random random)
      throws Exception {
    files.clear();
    lines.clear();
    var builder = DirectoryStore.builder(root).publish(publish);
    DirectoryStore store = builder.open();
    if (random.nextInt(3) == 0) {
      stop(start(store, root, random), store);
      takeAll(root, random);
      store = builder.open();
    }
    List<Future<Void>> work = start(store, root, random);
    if (random.nextBoolean()) {
      store.flush();
    }
    List<String> owedFiles = List.copyOf(files);
    List<String> owedLines = List.copyOf(lines);
    disk.cutPower();
    stop(work, store);
    disk.reboot();
    if (random.nextBoolean()) {
      takeAll(root, random);
    }
    builder.open().close();

    Set<String> foundFiles = new HashSet<>();
    Set<String> foundLines = new HashSet<>();
    try (Stream<Path> all = Files.walk(root)) {
      for (Path file : all.filter(Files::isRegularFile).toList()) {
        String name = root.relativize(file).toString();
        String content = Files.readString(file, ISO_8859_1);
        // A rename that the cut has undone can put a file in the way of a later one.
        if ((!name.startsWith(".txfiles/") || name.contains("/kept-")) && !content.contains("\0")) {
          foundFiles.add(content);
          foundLines.addAll(content.lines().toList());
        }
      }
    }
    assertThat(owedFiles.stream().filter(file -> !foundFiles.contains(file)).map(String::strip))
        .as("files lost from %s with %s", root, publish)
        .isEmpty();
    assertThat(owedLines.stream().filter(line -> !foundLines.contains(line)).map(String::strip))
        .as("lines lost from %s with %s", root, publish)
        .isEmpty();
    return owedFiles.size() + owedLines.size();
  }

  /** Starts two writers and the partner, and returns once they have got some way. */
  private List<Future<Void>> start(DirectoryStore store, Path root, Random random) {
    running = true;
    List<Future<Void>> work = new ArrayList<>();
    for (int i = 0; i < 2; i++) {
      var own = new Random(random.nextLong());
      work.add(repeat(() -> write(store, own)));
    }
    var own = new Random(random.nextLong());
    int pause = 1 + random.nextInt(8_000_000);
    work.add(
        repeat(
            () -> {
              LockSupport.parkNanos(own.nextInt(pause));
              return take(root, TAKEN.get(own.nextInt(TAKEN.size())), own);
            }));
    int enough = files.size() + 10 + random.nextInt(150);
    while (files.size() < enough && work.stream().noneMatch(Future::isDone)) {
      LockSupport.parkNanos(200_000);
    }
    return work;
  }

  private void stop(List<Future<Void>> work, DirectoryStore store) throws Exception {
    running = false;
    try {
      for (Future<Void> each : work) {
        each.get();
      }
    } finally {
      store.stop(ShutdownMode.KILL, Duration.ZERO);
    }
  }

  private Future<Void> repeat(Callable<Void> step) {
    return threads.submit(
        () -> {
          while (running) {
            step.call();
          }
          return null;
        });
  }

  private Void write(DirectoryStore store, Random random) throws IOException {
    long number = serial.incrementAndGet();
    String content = "order " + number + " ".repeat(random.nextInt(20) == 0 ? 70_000 : 3000);
    String line = "sent " + number + " ".repeat(random.nextInt(200));
    String name = List.of("outbox/" + number, "batch/" + number, "mailbox").get(random.nextInt(3));
    try {
      store.run(
          tx -> {
            tx.writeString(tx.exists(name) ? "outbox/" + number : name, content);
            tx.append("app.log", (line + "\n").getBytes(ISO_8859_1));
          });
      files.add(content);
      lines.add(line);
    } catch (RolledBackException | NoSuchFileException takenBeforeTheCommit) {
      // Nothing was acknowledged.
    }
    return null;
  }

  private void takeAll(Path root, Random random) throws IOException {
    for (String name : TAKEN) {
      take(root, name, random);
    }
  }

  /** Takes a name, or one of the files in it if it ends with a slash. */
  private Void take(Path root, String name, Random random) throws IOException {
    try {
      Path from = root.resolve(name);
      if (name.endsWith("/")) {
        try (Stream<Path> listing = Files.list(from)) {
          List<Path> all = listing.toList();
          from = all.isEmpty() ? from : all.get(random.nextInt(all.size()));
        }
      }
      Files.move(from, root.resolve("done/" + serial.incrementAndGet()), ATOMIC_MOVE);
    } catch (NoSuchFileException nothingToTake) {
      // It comes back later.
    }
    return null;
  }
}
