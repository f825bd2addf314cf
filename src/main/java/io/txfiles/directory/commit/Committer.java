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
import io.txfiles.directory.tree.Scratch;
import io.txfiles.directory.view.Pending;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;

/**
 * Takes a plan to the disk: claim, log, show, publish.
 *
 * <p>A method that throws {@link io.txfiles.RecoveryNeededException} has left the outcome to
 * recovery. After any other {@link IOException} nothing has happened.
 */
public final class Committer {
  /** An entry that shared its frame with larger ones may fit the next time. */
  private static final int ATTEMPTS_ON_A_FULL_DISK = 3;

  private static final String NOT_LOGGED = "could not write the log";
  private static final String NOT_FINISHED = "could not finish a commit";

  /**
   * A commit that is ready for the log.
   *
   * @param staged the files that the log takes over
   * @param ballast a file that holds the space for publishing
   * @param deferred whether publishing is left to the background
   */
  record Ready(
      Entry entry,
      Plan plan,
      Set<Path> staged,
      @Nullable Path ballast,
      Scratch scratch,
      boolean deferred) {}

  private final Parts parts;
  private final Disk disk;
  private final Health health;
  private final LogWriter writer;
  private final Checkpointer checkpointer;
  private final Rounds rounds;
  private final Pacer pacer;
  private final Stamps stamps;
  private final Space space;
  private final Claims claims;

  Committer(
      Parts parts,
      LogWriter writer,
      Checkpointer checkpointer,
      Rounds rounds,
      Pacer pacer,
      Stamps stamps) {
    this.parts = parts;
    this.disk = parts.disk();
    this.health = disk.health();
    this.writer = writer;
    this.checkpointer = checkpointer;
    this.rounds = rounds;
    this.pacer = pacer;
    this.stamps = stamps;
    this.claims = new Claims(parts);
    this.space = new Space(disk.layout());
  }

  /**
   * Commits in one phase.
   *
   * @param mayDefer whether publishing may be left to the background
   * @param shown runs once transactions can see the commit, before readers are let in
   */
  public Receipt commit(Plan undrafted, Scratch scratch, boolean mayDefer, Runnable shown)
      throws IOException {
    admit();
    long needed = undrafted.growth() + (mayDefer ? undrafted.draftBytes() : 0);
    try {
      // On a disk that is nearly full a commit takes its space first, and so publishes at once.
      boolean roomy = space.promise(needed);
      boolean deferred = mayDefer && roomy;
      Plan plan = deferred ? undrafted : claims.draft(undrafted, scratch);
      List<Change> changes = plan.changes();
      Set<Path> staged = plan.sources();
      Path manifest = null;
      if (Encoder.estimate(changes) > parts.tuning().inlineBytes()) {
        manifest = scratch.newFile(Role.PLAIN);
        new Manifest("", Instant.EPOCH, Map.of(), plan.floor(), changes).write(disk, manifest);
        staged.add(manifest);
      }
      claims.forceStaged(plan, staged);
      Path ballast = roomy ? null : claims.ballast(plan, scratch);
      long stamp = stamps.next(plan.floor());
      Entry entry =
          manifest == null
              ? new Entry.Inline(stamp, changes)
              : new Entry.Staged(stamp, manifest, false);
      return logAndPublish(new Ready(entry, plan, staged, ballast, scratch, deferred), shown::run);
    } finally {
      space.giveBack(needed);
    }
  }

  /** The second half of every commit. */
  Receipt logAndPublish(Ready commit, IORunnable shown) throws IOException {
    byte[] bytes = Encoder.encode(commit.entry());
    Generation generation;
    try {
      generation = append(bytes); // The commit point.
    } catch (LogFullException e) {
      throw e;
    } catch (IOException | RuntimeException | Error e) {
      throw health.fail(NOT_LOGGED, e);
    }
    Receipt receipt;
    try {
      commit.scratch().release(commit.staged());
      generation.record(commit.plan().changes(), commit.staged());
      receipt = publish(commit, show(commit, generation.number(), shown));
    } catch (IOException | RuntimeException | Error e) {
      throw health.fail(NOT_FINISHED, e);
    } finally {
      generation.finish();
    }
    checkpointer.consider(generation);
    if (!commit.deferred() && checkpointer.holds(parts.backlog().surprisedIn())) {
      // Another program came between a plan and the tree, so a redo would not do what we did.
      try {
        checkpointer.catchUp(Deadline.never());
      } catch (IOException | RuntimeException | Error e) {
        throw health.fail(NOT_FINISHED, e);
      }
    }
    return receipt;
  }

  /** Waits until the log and the backlog have room for another commit. */
  void admit() throws IOException {
    checkpointer.admit();
    pacer.admit();
  }

  /** Publishes what is deferred, for a plan that needs a file in the tree. */
  public void publishDue() throws IOException {
    rounds.publishDue();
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

  /** Enters a commit into the backlog, at one stroke for every reader. */
  private List<Pending> show(Ready commit, long generation, IORunnable shown) throws IOException {
    Plan plan = commit.plan();
    long stamp = commit.entry().stamp();
    List<String> keys = new ArrayList<>(plan.steps().size());
    plan.steps().forEach(step -> keys.add(parts.tree().key(step.change().name())));
    List<Pending> entered = new ArrayList<>();
    parts
        .gate()
        .change(
            keys,
            () -> {
              try {
                parts.snapshots().keep(plan.steps());
                entered.addAll(parts.backlog().enter(plan.changes(), stamp, generation));
                shown.run();
              } catch (IOException | RuntimeException | Error e) {
                // The store stops before the gate opens on half a commit.
                throw health.fail(NOT_FINISHED, e);
              }
            });
    parts.footprints().record(plan.steps(), stamp, generation);
    return entered;
  }

  private Receipt publish(Ready commit, List<Pending> entered) throws IOException {
    long stamp = commit.entry().stamp();
    if (commit.deferred()) {
      pacer.defer(entered);
      return new Receipt(stamp, List.of());
    }
    if (parts.backlog().anyIsDue()) {
      rounds.publishDue();
    }
    if (commit.ballast() != null) {
      disk.discard(List.of(commit.ballast()));
    }
    rounds.publish(entered, commit.plan().steps(), commit.scratch());
    if (entered.stream().allMatch(Pending::isDone)) {
      return new Receipt(stamp, List.of());
    }
    pacer.keepTrying();
    return new Receipt(stamp, entered);
  }
}
