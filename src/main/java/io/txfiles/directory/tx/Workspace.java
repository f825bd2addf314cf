package io.txfiles.directory.tx;

import io.txfiles.StoreException;
import io.txfiles.Transaction;
import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.commit.Parts;
import io.txfiles.directory.commit.Plan;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.internal.Callbacks;
import io.txfiles.internal.Names;
import io.txfiles.internal.WriteOptions;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/** All that a transaction has done and not yet committed. Its mutex guards every part. */
final class Workspace {
  private static final class Savepoint implements Transaction.Savepoint {
    final Map<Output, @Nullable String> outputs;
    final int changes;
    final Callbacks.Mark callbacks;
    final @Nullable Throwable failedWrite;

    Savepoint(Workspace work) throws IOException {
      this.outputs = work.outputs.mark();
      this.changes = work.overlay.mark();
      this.callbacks = work.owner.callbacks().mark();
      this.failedWrite = work.owner.failedWrite();
    }
  }

  final Lifecycle owner;
  final Engine engine;
  final Parts parts;
  final Scratch scratch;
  final Overlay overlay = new Overlay();
  final View view;
  final NameLocks locks;
  final Versions versions;
  final Reader reader;
  final Editor editor;
  final Outputs outputs;
  private final List<Savepoint> savepoints = new ArrayList<>();

  Workspace(Transactions transactions, Lifecycle owner, Engine engine, Scratch scratch) {
    this.owner = owner;
    this.engine = engine;
    this.parts = engine.parts();
    this.scratch = scratch;
    this.view = new View(parts.tree(), overlay, List.of());
    this.locks = new NameLocks(transactions, owner);
    this.versions = new Versions(parts, locks);
    this.reader = new Reader(parts, view, locks, versions, owner.options().isolation());
    this.editor = new Editor(engine, view, locks);
    this.outputs = new Outputs(this);
  }

  /** Returns a caller's name in its normal form. It may be the root. */
  String place(String name) {
    return parts.tree().admit(Names.normalize(store(), name));
  }

  /** Returns the normal form of a name that is to be changed. */
  String name(String name) {
    return parts.tree().admit(Names.normalizeBelowRoot(store(), name));
  }

  /** Returns a normal name, once what streams have written there is in the overlay. */
  String drained(String name) throws IOException {
    outputs.drain(parts.tree().key(name));
    return name;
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
      if (savepoints.isEmpty()) {
        overlay.dropUndo();
      }
    }
  }

  void write(String name, WriteOptions options, byte[] content) throws IOException {
    editor.openFile(name, options);
    editor.extend(parts.tree().key(name), stage(name, () -> scratch.keep(content, content.length)));
  }

  /** Runs a write to the staging area, whose failure is no mere file condition. */
  <T> T stage(String name, IOSupplier<T> write) throws IOException {
    try {
      return write.get();
    } catch (IOException e) {
      throw new StoreException("store " + store() + ": could not write \"" + name + "\": " + e, e);
    }
  }

  Transaction.Savepoint savepoint() throws IOException {
    var savepoint = new Savepoint(this);
    savepoints.add(savepoint);
    return savepoint;
  }

  void rollbackTo(Transaction.Savepoint given) throws IOException {
    int index = indexOf(given);
    Savepoint savepoint = savepoints.get(index);
    savepoints.subList(index + 1, savepoints.size()).clear();
    owner.spoil(new IllegalStateException("a rollback to a savepoint did not finish"));
    outputs.rollbackTo(savepoint.outputs);
    overlay.undoTo(savepoint.changes);
    owner.setFailedWrite(savepoint.failedWrite);
    owner.callbacks().rollbackTo(savepoint.callbacks);
  }

  void release(Transaction.Savepoint given) {
    savepoints.subList(indexOf(given), savepoints.size()).clear();
  }

  /** Takes the last locks and bytes. The transaction may still time out or be a victim. */
  void complete() throws IOException {
    outputs.closeAll();
    versions.validate(editor);
  }

  Plan plan(boolean inPlace) throws IOException {
    scratch.seal();
    editor.recheck();
    return Planner.plan(this, inPlace);
  }

  void discard() throws IOException {
    overlay.clear();
    try {
      outputs.dropPending();
    } finally {
      scratch.discard();
    }
  }

  private int indexOf(Transaction.Savepoint savepoint) {
    int index = savepoints.lastIndexOf(savepoint);
    if (index < 0) {
      throw new IllegalArgumentException(
          "store "
              + store()
              + ": the savepoint was released, rolled back over, or is not one of "
              + owner);
    }
    return index;
  }

  private String store() {
    return parts.tree().errors().store();
  }
}
