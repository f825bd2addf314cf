package io.txfiles.directory.commit;

import io.txfiles.Outcome;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.disk.Health;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Syncer;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.log.Encoder;
import io.txfiles.directory.log.Entry;
import io.txfiles.directory.log.Generation;
import io.txfiles.directory.log.LogFullException;
import io.txfiles.directory.log.LogWriter;
import io.txfiles.directory.log.Manifest;
import io.txfiles.directory.log.StagedName.Role;
import io.txfiles.directory.tree.Publisher;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.directory.tree.Step;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes a plan to the disk, in one phase or two.
 *
 * <p>A method that throws {@link io.txfiles.RecoveryNeededException} has left the outcome to
 * recovery. After any other {@link IOException} nothing has happened.
 */
public final class Committer {
  private static final Logger log = LoggerFactory.getLogger(Committer.class);

  /** An entry that shared its frame with larger ones may fit the next time. */
  private static final int ATTEMPTS_ON_A_FULL_DISK = 3;

  private final Parts parts;
  private final Disk disk;
  private final Health health;
  private final LogWriter writer;
  private final Checkpointer checkpointer;
  private final Stamps stamps;
  private final Space space;
  private final Decisions decisions;

  Committer(
      Parts parts,
      LogWriter writer,
      Checkpointer checkpointer,
      Stamps stamps,
      Decisions decisions) {
    this.parts = parts;
    this.disk = parts.disk();
    this.health = disk.health();
    this.writer = writer;
    this.checkpointer = checkpointer;
    this.stamps = stamps;
    this.space = new Space(disk.layout());
    this.decisions = decisions;
  }

  /**
   * Returns whether a file in the tree has another name, so that writing into it would change that
   * too. Our own staged links do not count, and a checkpoint is what removes them.
   */
  public boolean hasOtherNames(Path file) throws IOException {
    checkpointer.catchUp(Deadline.never());
    return parts.tree().traits().metadata().require(file).links() > 1;
  }

  /** Returns the floor of a plan that also replaces a file with this time. */
  public long raiseFloor(long floor, long modified) {
    return modified > floor && stamps.mustExceed(modified) ? modified : floor;
  }

  /**
   * Commits in one phase.
   *
   * @param published runs once the tree has the changes, before readers are let in
   */
  public void commit(Plan undrafted, Scratch scratch, Runnable published) throws IOException {
    checkpointer.admit();
    Plan plan = draft(undrafted, scratch);
    List<Change> changes = plan.changes();
    Set<Path> staged = plan.sources();
    Path manifest = null;
    if (Encoder.estimate(changes) > parts.tuning().inlineBytes()) {
      manifest = scratch.newFile(Role.PLAIN);
      new Manifest("", Instant.EPOCH, Map.of(), plan.floor(), changes).write(disk, manifest);
      staged.add(manifest);
    }
    forceStaged(plan, staged);
    try {
      Path ballast = space.promise(plan.growth()) ? null : ballast(plan, scratch);
      long stamp = stamps.next(plan.floor());
      Entry entry =
          manifest == null
              ? new Entry.Inline(stamp, changes)
              : new Entry.Staged(stamp, manifest, false);
      logAndPublish(
          entry, plan, staged, scratch, () -> publish(plan, ballast, scratch, stamp, published));
    } finally {
      space.giveBack(plan.growth());
    }
  }

  /** Makes a plan durable, and claims the space for its commit. */
  public Prepared prepare(
      String id, Instant began, Map<String, Integer> locks, Plan undrafted, Scratch scratch)
      throws IOException {
    Plan plan = draft(undrafted, scratch);
    Path ballast = ballast(plan, scratch);
    Set<Path> staged = plan.sources();
    forceStaged(plan, staged);
    Path manifest = scratch.newFile(Role.PLAIN);
    new Manifest(id, began, locks, plan.floor(), plan.changes()).write(disk, manifest);
    disk.force(manifest);
    scratch.release(staged);
    // The point of no return: from here the transaction is prepared.
    changeRole(manifest, Role.PREPARED.of(manifest), "could not prepare");
    scratch.release(List.of(manifest));
    return new Prepared(id, began, locks, manifest, plan, ballast, scratch);
  }

  /** Commits a prepared transaction. It stays prepared if this throws before the commit point. */
  public void commit(Prepared prepared, boolean byOperator, Runnable published) throws IOException {
    checkpointer.admit();
    Plan plan = prepared.plan();
    Path manifest = prepared.manifest();
    Set<Path> staged = plan.sources();
    // One that was read back after a restart takes its small contents from the manifest itself.
    staged.remove(Role.PREPARED.of(manifest));
    staged.add(manifest);
    long stamp = stamps.next(plan.floor());
    logAndPublish(
        new Entry.Staged(stamp, manifest, byOperator),
        plan,
        staged,
        prepared.scratch(),
        () -> {
          publish(plan, prepared.ballast(), prepared.scratch(), stamp, published);
          decisions.committed(prepared.id(), manifest, byOperator);
        });
  }

  public void rollBack(Prepared prepared, boolean byOperator) throws IOException {
    health.check();
    Path manifest = prepared.manifest();
    if (prepared.ballast() != null) {
      disk.discard(List.of(prepared.ballast()));
    }
    Path decided = byOperator ? Role.ROLLED_BACK.of(manifest) : null;
    changeRole(Role.PREPARED.of(manifest), decided, "could not roll back");
    disk.discard(prepared.plan().sources());
    if (byOperator) {
      decisions.remember(prepared.id(), manifest, Outcome.ROLLBACK);
    }
  }

  /** Returns the operators' decisions that have not been forgotten. */
  public Map<String, Outcome> resolved() {
    return decisions.outcomes();
  }

  public boolean forget(String id) throws IOException {
    health.check();
    // The log may still name the manifest, which therefore lives on under its plain name.
    return decisions.forget(
        id,
        (decided, plain) -> {
          changeRole(decided, plain, "could not forget a decision");
          checkpointer.discardLater(plain);
        });
  }

  /** Takes up a transaction that an earlier run prepared, and claims its space again. */
  Prepared resume(Path manifest, Manifest content) {
    List<Step> steps = content.changes().stream().map(Step::of).toList();
    long growth = content.changes().stream().mapToLong(change -> Space.growth(change, true)).sum();
    Plan plan = new Plan(steps, content.floor(), growth);
    Scratch scratch = parts.staging().newScratch();
    Path ballast = null;
    try {
      Plan drafted = draft(plan, scratch);
      ballast = ballast(plan, scratch);
      plan = drafted;
    } catch (IOException e) {
      log.warn(
          "store {}: could not claim the space for prepared transaction {}; its commit may need recovery",
          disk.layout().store(),
          content.id(),
          e);
    }
    return new Prepared(
        content.id(), content.began(), content.locks(), manifest, plan, ballast, scratch);
  }

  private void logAndPublish(
      Entry entry, Plan plan, Set<Path> staged, Scratch scratch, IORunnable publish)
      throws IOException {
    byte[] bytes = Encoder.encode(entry);
    Generation generation;
    try {
      generation = append(bytes); // The commit point.
    } catch (LogFullException e) {
      throw e;
    } catch (IOException | RuntimeException | Error e) {
      // The entry may have reached the disk, so its files must stay.
      scratch.release(staged);
      throw health.fail("could not write the log", e);
    }
    try {
      scratch.release(staged);
      publish.run();
      generation.record(plan.changes(), staged);
    } catch (IOException | RuntimeException | Error e) {
      throw health.fail("could not finish a commit", e);
    } finally {
      generation.finish();
    }
    checkpointer.consider(generation);
  }

  private Generation append(byte[] entry) throws IOException {
    for (int attempt = 1; ; attempt++) {
      try {
        return writer.append(entry);
      } catch (LogFullException e) {
        if (attempt == ATTEMPTS_ON_A_FULL_DISK) {
          throw e;
        }
        checkpointer.catchUp(Deadline.never());
      }
    }
  }

  private void publish(
      Plan plan, @Nullable Path ballast, Scratch scratch, long stamp, Runnable published)
      throws IOException {
    String[] keys = new String[plan.steps().size()];
    for (int i = 0; i < keys.length; i++) {
      keys[i] = parts.tree().key(plan.steps().get(i).change().name());
    }
    parts
        .gate()
        .publish(
            keys,
            () -> {
              try (Publisher publisher = parts.publisher(scratch)) {
                if (ballast != null) {
                  disk.delete(ballast);
                }
                publisher.publish(plan.steps(), change -> stamp);
                published.run();
              } catch (IOException | RuntimeException | Error e) {
                // The store stops before the gate opens on half a commit.
                throw health.fail("could not publish a commit", e);
              }
            });
  }

  private Plan draft(Plan plan, Scratch scratch) throws IOException {
    List<Step> drafted = new ArrayList<>(plan.steps().size());
    try (Publisher publisher = parts.publisher(scratch)) {
      for (Step step : plan.steps()) {
        try {
          drafted.add(publisher.draft(step));
        } catch (IOException e) {
          throw new IOException("could not write \"" + step.change().name() + "\": " + e, e);
        }
      }
    }
    return plan.with(drafted);
  }

  private Path ballast(Plan plan, Scratch scratch) throws IOException {
    try (Handle ballast = disk.create(scratch.newFile(Role.DRAFT))) {
      ballast.fill(0, plan.growth() == 0 ? 0 : plan.growth() + Space.MARGIN);
      return ballast.path();
    }
  }

  private void forceStaged(Plan plan, Set<Path> staged) throws IOException {
    if (staged.isEmpty()) {
      return;
    }
    Set<Path> files = new LinkedHashSet<>(staged);
    for (Step step : plan.steps()) {
      if (step.change().action() == Action.LINK) {
        files.remove(step.change().requireStaged());
      }
    }
    Parallel.forEach(parts.workers(), List.copyOf(files), this::forceFile);
    parts.staging().force();
  }

  private void forceFile(Path staged) throws IOException {
    try (Syncer syncer = disk.openToForce(staged)) {
      parts.syncs().force(Metadata.BASIC.require(staged), syncer);
    }
  }

  /** Renames a manifest, or deletes it, durably. */
  private void changeRole(Path from, @Nullable Path to, String failure) throws IOException {
    try {
      if (to == null) {
        disk.delete(from);
      } else {
        disk.rename(from, to);
      }
      parts.staging().force();
    } catch (IOException | RuntimeException | Error e) {
      throw health.fail(failure, e);
    }
  }
}
