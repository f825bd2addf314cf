package io.txfiles.directory.commit;

import io.txfiles.Outcome;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Health;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.log.DataStream;
import io.txfiles.directory.log.Entry;
import io.txfiles.directory.log.Manifest;
import io.txfiles.directory.log.StagedName.Role;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.directory.tree.Step;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Prepares plans, and gives them their outcomes. A prepared transaction is a manifest in the
 * staging folder, whose name says what has been decided.
 *
 * <p>Failures mean what they do in {@link Committer}.
 */
public final class TwoPhase {
  private static final Logger log = LoggerFactory.getLogger(TwoPhase.class);

  private final Parts parts;
  private final Claims claims;
  private final Disk disk;
  private final Health health;
  private final Committer committer;
  private final Checkpointer checkpointer;
  private final Stamps stamps;
  private final Decisions decisions;

  TwoPhase(
      Parts parts,
      Committer committer,
      Checkpointer checkpointer,
      Stamps stamps,
      Decisions decisions) {
    this.parts = parts;
    this.claims = new Claims(parts);
    this.disk = parts.disk();
    this.health = disk.health();
    this.committer = committer;
    this.checkpointer = checkpointer;
    this.stamps = stamps;
    this.decisions = decisions;
  }

  /** Makes a plan durable, and claims the space for its commit. */
  public Prepared prepare(
      String id, Instant began, Map<String, Integer> locks, Plan undrafted, Scratch scratch)
      throws IOException {
    Plan plan = claims.draft(undrafted, scratch);
    Path ballast = claims.ballast(plan, scratch);
    Set<Path> staged = plan.sources();
    claims.forceStaged(plan, staged);
    Path manifest = scratch.newFile(Role.PLAIN);
    new Manifest(id, began, locks, plan.floor(), plan.changes()).write(disk, manifest);
    disk.force(manifest);
    var prepared = new Prepared(id, began, locks, manifest, plan, ballast, scratch);
    staged.add(manifest);
    scratch.release(staged);
    // The point of no return. It comes last, as a failure after it would pass for a rollback.
    changeRole(manifest, Role.PREPARED.of(manifest), "could not prepare");
    return prepared;
  }

  /**
   * Commits a prepared transaction. It stays prepared if this throws before the commit point. Its
   * drafts hold their space, so it publishes at once in every mode.
   */
  public Receipt commit(Prepared prepared, boolean byOperator, Runnable shown) throws IOException {
    committer.admit();
    Plan plan = prepared.plan();
    Path manifest = prepared.manifest();
    Set<Path> staged = plan.sources();
    staged.add(manifest);
    var entry = new Entry.Staged(stamps.next(plan.floor()), manifest, byOperator);
    return committer.logAndPublish(
        new Committer.Ready(entry, plan, staged, prepared.ballast(), prepared.scratch(), false),
        () -> {
          shown.run();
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
  Prepared resume(Path manifest, Manifest content) throws IOException {
    List<Step> steps = new ArrayList<>();
    for (Change change : content.changes()) {
      // Its small contents are in the manifest itself, whose name changes at the commit.
      steps.add(
          Step.of(
              change.withData(
                  data ->
                      data instanceof Data.Extent extent && parts.staging().isPlain(extent.file())
                          ? data
                          : new Data.Bytes(DataStream.load(disk, List.of(data))))));
    }
    long growth = content.changes().stream().mapToLong(change -> Space.growth(change, true)).sum();
    Plan plan = new Plan(steps, content.floor(), growth);
    Scratch scratch = parts.staging().newScratch();
    content.changes().stream()
        .map(Change::end)
        .filter(Objects::nonNull)
        .forEach(end -> scratch.claimFile(end.inode()));
    Path ballast = null;
    try {
      Plan drafted = claims.draft(plan, scratch);
      ballast = claims.ballast(plan, scratch);
      plan = drafted;
    } catch (IOException e) {
      log.warn(
          "store {}: could not claim the space for prepared transaction {}; its commit may need"
              + " recovery",
          disk.layout().store(),
          content.id(),
          e);
    }
    return new Prepared(
        content.id(), content.began(), content.locks(), manifest, plan, ballast, scratch);
  }

  /** Renames a manifest, or deletes it, durably. */
  private void changeRole(Path from, @Nullable Path to, String failure) throws IOException {
    try {
      disk.confirmOwner();
      if (to == null) {
        disk.delete(from);
      } else {
        disk.rename(from, to);
      }
      parts.staging().force();
      disk.confirmOwner();
    } catch (IOException | RuntimeException | Error e) {
      throw health.fail(failure, e);
    }
  }
}
