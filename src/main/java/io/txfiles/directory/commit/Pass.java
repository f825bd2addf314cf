package io.txfiles.directory.commit;

import io.txfiles.RecoveryNeededException;
import io.txfiles.directory.disk.Health;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.tree.Job;
import io.txfiles.directory.tree.Publisher;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.directory.tree.Step;
import io.txfiles.directory.view.Backlog;
import io.txfiles.directory.view.Folded;
import io.txfiles.directory.view.Pending;
import io.txfiles.directory.view.Pending.Refusal;
import io.txfiles.internal.FileErrors;
import io.txfiles.internal.Names;
import java.io.Closeable;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One thread's attempt to move some of the backlog into the tree. A change that the file system
 * refuses waits, and so do those that its commit has after it.
 */
final class Pass implements Closeable {
  private static final Logger log = LoggerFactory.getLogger(Pass.class);

  private final Backlog backlog;
  private final Health health;
  private final String store;
  private final Publisher publisher;
  private final Set<Pending> failed = new HashSet<>();

  /** The first change to fail of each commit, by its stamp. */
  private final Map<Long, Pending> firstFailed = new HashMap<>();

  Pass(Parts parts, Scratch scratch) {
    this.backlog = parts.backlog();
    this.health = parts.disk().health();
    this.store = parts.disk().layout().store();
    this.publisher = parts.publisher(scratch);
  }

  /**
   * Publishes a change, unless an earlier one of its commit has failed.
   *
   * @param planned its step, if the caller is its committer
   */
  void publish(Pending pending, @Nullable Step planned) throws RecoveryNeededException {
    long stamp = pending.folded().stamp();
    Pending first = firstFailed.get(stamp);
    if (first != null) {
      holdBehind(first, pending);
    } else if (!attempt(pending, planned)) {
      firstFailed.put(stamp, pending);
    }
  }

  /** Does what must come before any of the changes that a recovery has entered. */
  void prepareReplay(List<Pending> replayed) throws RecoveryNeededException {
    publisher.expect(replayed.stream().map(each -> each.folded().head()).toList());
    for (Pending pending : replayed) {
      try {
        if (pending.action() != Action.PATCH) {
          publisher.clearDraftBeside(pending.name());
        } else if (publisher.hasStrayed(pending.folded().head())) {
          // Its file may have been moved to where another change would remove it.
          attempt(pending, null);
        }
      } catch (IOException metAgainInItsTurn) {
        health.check();
      }
    }
  }

  @Override
  public void close() {
    IOUtils.closeQuietly(
        publisher, e -> log.warn("store {}: could not close a staged file", store, e));
  }

  private boolean attempt(Pending pending, @Nullable Step planned) throws RecoveryNeededException {
    while (!pending.isDone() && !failed.contains(pending)) {
      Action action = pending.action();
      for (Pending first : backlog.prerequisites(pending.key(), action)) {
        if (!attempt(first, null)) {
          holdBehind(first, pending);
          return false;
        }
      }
      synchronized (pending) {
        // A later commit may have changed what it needs first.
        if (!pending.isDone() && pending.action() == action) {
          apply(pending, planned);
        }
      }
    }
    return pending.isDone();
  }

  @SuppressWarnings("ReferenceEquality") // The very change that was planned, and no fold of it.
  private void apply(Pending pending, @Nullable Step planned) throws RecoveryNeededException {
    Folded folded = pending.folded();
    Step step =
        planned != null && planned.change() == folded.head() ? planned : Step.of(folded.change());
    try {
      backlog.remove(pending, publisher.publish(new Job(step, folded.stamp(), pending.history())));
    } catch (IOException e) {
      // A failed sync has stopped the store. Anything else concerns this name alone.
      health.check();
      String reason = FileErrors.reasonOf(e);
      if (!pending.history().wasRefused()) {
        log.warn("store {}: {} is committed, and waits: {}", store, pending.name(), reason);
      }
      pending.history().noteRefusal(folded.stamp());
      hold(pending, new Refusal(reason, e));
    }
  }

  private void holdBehind(Pending first, Pending pending) {
    hold(pending, new Refusal("it comes after " + Names.shown(first.name()), null));
  }

  private void hold(Pending pending, Refusal why) {
    backlog.hold(pending, why);
    failed.add(pending);
  }
}
