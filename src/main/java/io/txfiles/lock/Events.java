package io.txfiles.lock;

import java.lang.System.Logger.Level;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;

/** Notes events under a resource's mutex, which fixes their order, and delivers them outside it. */
final class Events<O, R> {
  private final LockListener<? super O, ? super R> listener;
  private final Stripes<Outbox> outboxes = new Stripes<>(Stripes.FEW, Outbox::new);

  private static final class Outbox {
    final Queue<Runnable> pending = new ConcurrentLinkedQueue<>();
    final AtomicBoolean delivering = new AtomicBoolean();
  }

  Events(LockListener<? super O, ? super R> listener) {
    this.listener = listener;
  }

  void granted(O owner, R resource, int level) {
    outboxes.of(resource).pending.add(() -> listener.granted(owner, resource, level));
  }

  void released(O owner, R resource, int level) {
    outboxes.of(resource).pending.add(() -> listener.released(owner, resource, level));
  }

  void holdCountChanged(O owner, R resource, int count) {
    outboxes.of(resource).pending.add(() -> listener.holdCountChanged(owner, resource, count));
  }

  /** Never blocks: whoever is delivering already looks at the outbox again afterwards. */
  void deliver(R resource) {
    Outbox outbox = outboxes.of(resource);
    while (!outbox.pending.isEmpty() && outbox.delivering.compareAndSet(false, true)) {
      // The event may be another owner's, so this call and the listener must not fail each other.
      boolean interrupted = Thread.interrupted();
      try {
        Runnable event = outbox.pending.poll();
        if (event != null) {
          event.run();
        }
      } catch (Throwable e) {
        System.getLogger(LockManager.class.getName()).log(Level.WARNING, "A listener failed", e);
      } finally {
        outbox.delivering.set(false);
        if (interrupted) {
          Thread.currentThread().interrupt();
        }
      }
    }
  }
}
