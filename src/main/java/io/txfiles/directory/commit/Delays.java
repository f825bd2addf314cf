package io.txfiles.directory.commit;

import io.txfiles.PublishDelayedException;
import io.txfiles.directory.log.Base;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.tree.Keeper;
import io.txfiles.directory.tree.Step;
import io.txfiles.directory.tree.Tree;
import io.txfiles.directory.view.Backlog;
import io.txfiles.directory.view.Pending;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What callers and operators can do about changes that wait. */
public final class Delays {
  private static final String NOT_FINISHED = "could not finish a commit";

  private final Parts parts;
  private final Backlog backlog;
  private final Pacer pacer;
  private final Checkpointer checkpointer;

  Delays(Parts parts, Pacer pacer, Checkpointer checkpointer) {
    this.parts = parts;
    this.backlog = parts.backlog();
    this.pacer = pacer;
    this.checkpointer = checkpointer;
  }

  /** Returns the reason of each change that waits, by name, oldest first. */
  public Map<String, String> reasons() {
    Map<String, String> reasons = new LinkedHashMap<>();
    for (Pending pending : backlog.waiting()) {
      Pending.Refusal why = pending.refusal();
      if (why != null) {
        reasons.put(pending.name(), why.reason());
      }
    }
    return reasons;
  }

  /** Tries what is left of a commit for this long, and throws if any still is. */
  public void await(Receipt receipt, Runnable first, Duration patience) throws IOException {
    try {
      first.run();
      refuseIfAny(pacer.insist(receipt.left(), Deadline.after(patience)), "the commit stands, but");
    } catch (RuntimeException | Error e) {
      throw parts.disk().health().fail(NOT_FINISHED, e);
    }
  }

  /** Ends those tries, for a stop. */
  public void stopAwaiting() {
    pacer.stopInsisting();
  }

  /** Throws if any change waits. */
  public void checkNone() throws PublishDelayedException {
    refuseIfAny(backlog.waiting(), "nothing is lost, but");
  }

  /**
   * Gives up the changes that wait at a name or beneath it, which the caller has locked. Returns
   * where the content of each file among them now is.
   */
  public Map<String, Path> giveUp(String name) throws IOException {
    Tree tree = parts.tree();
    List<Pending> all =
        backlog.waiting().stream()
            .filter(each -> Names.isWithin(each.key(), tree.key(name)))
            .toList();
    if (all.isEmpty()) {
      throw new IllegalArgumentException(
          "store " + store() + ": no change to " + Names.shown(name) + " is waiting");
    }
    Map<String, Path> kept = new LinkedHashMap<>();
    for (Pending pending : all) {
      synchronized (pending) {
        List<Data> content = pending.isDone() ? null : contentOf(pending);
        if (content != null) {
          kept.put(pending.name(), new Keeper(parts.disk(), tree).keep(pending.name(), content));
        }
      }
    }
    List<Step> gone = all.stream().map(each -> Step.of(Change.deleting(each.name()))).toList();
    parts
        .gate()
        .change(
            gone.stream().map(step -> tree.key(step.change().name())).toList(),
            () -> drop(gone, all));
    checkpointer.catchUp(Deadline.never());
    return kept;
  }

  private void drop(List<Step> steps, List<Pending> all) {
    parts.snapshots().keep(steps);
    for (Pending pending : all) {
      synchronized (pending) {
        if (!pending.isDone()) {
          backlog.remove(pending, false);
        }
      }
    }
  }

  private @Nullable List<Data> contentOf(Pending pending) throws IOException {
    Change change = pending.folded().change();
    Base.End end = change.end();
    if (change.action() == Action.PATCH) {
      return change.writes().isEmpty()
          ? null
          : Change.Write.dataOf(end == null ? change.writes() : change.writesFrom(end.length(), 0));
    }
    return change.action().makesFile() ? pending.open(Objects::requireNonNull) : null;
  }

  private void refuseIfAny(List<Pending> waiting, String start) throws PublishDelayedException {
    for (Pending first : waiting) {
      Pending.Refusal why =
          first.isDone()
              ? null
              : Objects.requireNonNullElse(
                  first.refusal(), new Pending.Refusal("it is being tried", null));
      if (why != null) {
        int more = waiting.size() - 1;
        throw new PublishDelayedException(
            "store %s: %s %s is not yet in the directory: %s.%s The store keeps trying. Mend the cause, commit another change to that name, or give it up"
                .formatted(
                    store(),
                    start,
                    Names.shown(first.name()),
                    why.reason(),
                    more == 0
                        ? ""
                        : more == 1
                            ? " One more change waits."
                            : " " + more + " more changes wait."),
            why.cause());
      }
    }
  }

  private String store() {
    return parts.disk().layout().store();
  }
}
