package io.txfiles.core;

import io.txfiles.Transaction;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/** A transaction's savepoints, and the undoing of a call that fails halfway. */
final class Savepoints {
  /** Two are the same only if they are one object. */
  private static final class Point implements Transaction.Savepoint {
    final IORunnable restoreOutputs;
    final int changes;
    final Callbacks.Mark callbacks;
    final @Nullable Throwable failedWrite;

    Point(IORunnable restoreOutputs, int changes, Lifecycle life) {
      this.restoreOutputs = restoreOutputs;
      this.changes = changes;
      this.callbacks = life.callbacks().mark();
      this.failedWrite = life.failedWrite();
    }
  }

  private final Lifecycle life;
  private final Overlay<?> overlay;
  private final Outputs<?> outputs;
  private final List<Point> points = new ArrayList<>();

  Savepoints(Lifecycle life, Overlay<?> overlay, Outputs<?> outputs) {
    this.life = life;
    this.overlay = overlay;
    this.outputs = outputs;
  }

  /** Makes a change whole or not at all. */
  <T> T atomically(IOSupplier<T> change) throws IOException {
    int mark = overlay.mark();
    try {
      return change.get();
    } catch (IOException | RuntimeException | Error e) {
      overlay.undoTo(mark);
      throw e;
    } finally {
      if (points.isEmpty()) {
        overlay.dropUndo();
      }
    }
  }

  Transaction.Savepoint add() throws IOException {
    var point = new Point(outputs.mark(), overlay.mark(), life);
    points.add(point);
    return point;
  }

  /** Undoes the changes since a savepoint, and returns where the callbacks stood at it. */
  Callbacks.Mark rollbackTo(Transaction.Savepoint savepoint) throws IOException {
    int index = indexOf(savepoint);
    Point point = points.get(index);
    points.subList(index + 1, points.size()).clear();
    life.noteFailedWrite(new IllegalStateException("a rollback to a savepoint did not finish"));
    point.restoreOutputs.run();
    overlay.undoTo(point.changes);
    life.setFailedWrite(point.failedWrite);
    return point.callbacks;
  }

  void release(Transaction.Savepoint savepoint) {
    points.subList(indexOf(savepoint), points.size()).clear();
  }

  private int indexOf(Transaction.Savepoint savepoint) {
    int index = points.lastIndexOf(savepoint);
    if (index < 0) {
      throw new IllegalArgumentException(
          "store "
              + life.store()
              + ": the savepoint was released, rolled back over, or is not one of "
              + life);
    }
    return index;
  }
}
