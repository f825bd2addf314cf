package io.txfiles.postgres;

import io.txfiles.Isolation;
import io.txfiles.Transaction;
import io.txfiles.internal.Callbacks;
import io.txfiles.internal.FileErrors;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** All that a running transaction has read, locked and changed. One thread at a time may use it. */
final class Workspace {
  /** A call on a running transaction. */
  interface Call<T extends @Nullable Object> {
    T on(Workspace work) throws IOException, SQLException;
  }

  /** A call with no result. */
  interface Step {
    void on(Workspace work) throws IOException, SQLException;
  }

  /** A savepoint. Two are the same only if they are one object. */
  static final class Mark implements Transaction.Savepoint {
    private final int undo;
    private final Callbacks.Mark callbacks;

    private Mark(int undo, Callbacks.Mark callbacks) {
      this.undo = undo;
      this.callbacks = callbacks;
    }
  }

  final Session session;
  final Versions versions;
  final Reads reads;
  final Writes writes;
  final Outputs outputs;

  private final Node node;
  private final Undo undo = new Undo();
  private final Tree tree;
  private final Contents contents;
  private final List<Mark> savepoints = new ArrayList<>();
  private int snapshots;

  Workspace(Node node, Session session, Isolation isolation, LockWait wait) {
    this.node = node;
    this.session = session;
    var errors = new FileErrors(node.name());
    var entries = new Entries(session.sql(), node.store());
    var locks = new Locks(node, session, wait);
    tree = new Tree(entries, undo);
    contents = new Contents(session.sql(), node.store(), undo);
    versions = new Versions(node.name(), entries, tree, locks);
    reads = new Reads(errors, isolation, tree, locks, versions);
    outputs = new Outputs(errors, tree, contents, undo);
    writes = new Writes(errors, tree, contents, locks, reads, outputs);
  }

  Snapshot open(String name) throws IOException, SQLException {
    return reads.content(
        name, file -> Snapshot.open(session.sql(), node.store(), contents, file, snapshots++));
  }

  Mark savepoint(Callbacks.Mark callbacks) throws SQLException {
    contents.flush();
    var mark = new Mark(undo.mark(), callbacks);
    savepoints.add(mark);
    return mark;
  }

  /** Undoes the changes since a savepoint, and returns where the callbacks stood at it. */
  Callbacks.Mark rollbackTo(Transaction.Savepoint savepoint) throws SQLException {
    int index = indexOf(savepoint);
    Mark mark = savepoints.get(index);
    savepoints.subList(index + 1, savepoints.size()).clear();
    contents.discardBuffer();
    undo.backTo(mark.undo);
    return mark.callbacks;
  }

  void release(Transaction.Savepoint savepoint) {
    savepoints.subList(indexOf(savepoint), savepoints.size()).clear();
    if (savepoints.isEmpty()) {
      undo.clear();
    }
  }

  boolean hasChanges() {
    return tree.hasChanges();
  }

  /** Writes all changes into the server's transaction. */
  void write() throws SQLException {
    session.keepCommitting();
    contents.write(session::keepCommitting);
    tree.write(session::keepCommitting);
  }

  private int indexOf(Transaction.Savepoint savepoint) {
    int index = savepoints.lastIndexOf(savepoint);
    if (index < 0) {
      throw new IllegalArgumentException(
          "store " + node.name() + ": not one of this transaction's live savepoints");
    }
    return index;
  }
}
