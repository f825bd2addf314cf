package io.txfiles.directory.commit;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Health;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Encoder;
import io.txfiles.directory.log.Entry;
import io.txfiles.directory.log.Generation;
import io.txfiles.directory.log.LogFullException;
import io.txfiles.directory.log.LogWriter;
import io.txfiles.directory.log.Manifest;
import io.txfiles.directory.log.StagedName.Role;
import io.txfiles.directory.tree.History;
import io.txfiles.directory.tree.Publisher;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;

/**
 * Takes a plan to the disk: claim, log, publish.
 *
 * <p>A method that throws {@link io.txfiles.RecoveryNeededException} has left the outcome to
 * recovery. After any other {@link IOException} nothing has happened.
 */
public final class Committer {
  /** An entry that shared its frame with larger ones may fit the next time. */
  private static final int ATTEMPTS_ON_A_FULL_DISK = 3;

  private static final String NOT_LOGGED = "could not write the log";
  private static final String NOT_PUBLISHED = "could not publish a commit";
  private static final String NOT_FINISHED = "could not finish a commit";

  private final Parts parts;
  private final Claims claims;
  private final Disk disk;
  private final Health health;
  private final LogWriter writer;
  private final Checkpointer checkpointer;
  private final Stamps stamps;
  private final Space space;

  Committer(Parts parts, LogWriter writer, Checkpointer checkpointer, Stamps stamps) {
    this.parts = parts;
    this.claims = new Claims(parts);
    this.disk = parts.disk();
    this.health = disk.health();
    this.writer = writer;
    this.checkpointer = checkpointer;
    this.stamps = stamps;
    this.space = new Space(disk.layout());
  }

  /**
   * Returns whether a file in the tree has another name, so that writing into it would change that
   * too. Our own staged links do not count, and a checkpoint is what removes them.
   */
  public boolean hasOtherNames(Path file) throws IOException {
    checkpointer.catchUp(Deadline.never());
    return parts.tree().traits().metadata().require(file).links() > 1;
  }

  /** Starts the check that a plan needs before it is committed or prepared. */
  public Neighbours neighbours() {
    return new Neighbours(parts, checkpointer, stamps);
  }

  /** Returns the floor of a plan that also replaces a file with this time. */
  public long raiseFloor(long floor, long modified) {
    return modified > floor && stamps.mustExceed(modified) ? modified : floor;
  }

  /**
   * Commits in one phase, and returns the version that this gives its files.
   *
   * @param published runs once the tree has the changes, before readers are let in
   */
  public long commit(Plan undrafted, Scratch scratch, Runnable published) throws IOException {
    checkpointer.admit();
    Plan plan = claims.draft(undrafted, scratch);
    List<Change> changes = plan.changes();
    Set<Path> staged = plan.sources();
    Path manifest = null;
    if (Encoder.estimate(changes) > parts.tuning().inlineBytes()) {
      manifest = scratch.newFile(Role.PLAIN);
      new Manifest("", Instant.EPOCH, Map.of(), plan.floor(), changes).write(disk, manifest);
      staged.add(manifest);
    }
    claims.forceStaged(plan, staged);
    try {
      Path ballast = space.promise(plan.growth()) ? null : claims.ballast(plan, scratch);
      long stamp = stamps.next(plan.floor());
      Entry entry =
          manifest == null
              ? new Entry.Inline(stamp, changes)
              : new Entry.Staged(stamp, manifest, false);
      logAndPublish(entry, plan, staged, ballast, scratch, published::run);
      return stamp;
    } finally {
      space.giveBack(plan.growth());
    }
  }

  /** The second half of every commit. The log takes over the {@code staged} files. */
  void logAndPublish(
      Entry entry,
      Plan plan,
      Set<Path> staged,
      @Nullable Path ballast,
      Scratch scratch,
      IORunnable published)
      throws IOException {
    byte[] bytes = Encoder.encode(entry);
    Generation generation;
    try {
      generation = append(bytes); // The commit point.
    } catch (LogFullException e) {
      throw e;
    } catch (IOException | RuntimeException | Error e) {
      throw health.fail(NOT_LOGGED, e);
    }
    boolean asPlanned;
    try {
      scratch.release(staged);
      asPlanned = publish(plan, ballast, scratch, entry.stamp(), published);
      parts.footprints().record(plan.steps(), entry.stamp(), generation.number());
      generation.record(plan.changes(), staged);
    } catch (IOException | RuntimeException | Error e) {
      throw health.fail(NOT_FINISHED, e);
    } finally {
      generation.finish();
    }
    checkpointer.consider(generation);
    if (!asPlanned) {
      // Another program came between the plan and the tree, so a redo would not do what we did.
      try {
        checkpointer.catchUp(Deadline.never());
      } catch (IOException | RuntimeException | Error e) {
        throw health.fail(NOT_FINISHED, e);
      }
    }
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

  private boolean publish(
      Plan plan, @Nullable Path ballast, Scratch scratch, long stamp, IORunnable published)
      throws IOException {
    String[] keys = new String[plan.steps().size()];
    for (int i = 0; i < keys.length; i++) {
      keys[i] = parts.tree().key(plan.steps().get(i).change().name());
    }
    return parts
        .gate()
        .publish(
            keys,
            () -> {
              try (Publisher publisher = parts.publisher(scratch, History.of(stamp))) {
                if (ballast != null) {
                  disk.delete(ballast);
                }
                boolean asPlanned = publisher.publish(plan.steps());
                published.run();
                return asPlanned;
              } catch (IOException | RuntimeException | Error e) {
                // The store stops before the gate opens on half a commit.
                throw health.fail(NOT_PUBLISHED, e);
              }
            });
  }
}
