package io.txfiles.nio;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.util.Objects.requireNonNull;

import io.txfiles.StoreException;
import java.io.IOException;
import java.io.OutputStream;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the channels on one file share, like an inode.
 *
 * <p>Its content is what the transaction holds under its name, under its patches if it has any.
 * Writes at the end of an unpatched file go to the transaction's own stream, the tail. Any other
 * write starts patches, which are flushed when the last writer closes, before a copy, and before
 * the commit. A deleted file has no name, and is patches alone.
 */
final class OpenFile {
  private static final int CHUNK = 64 << 10;

  private interface Sink {
    void write(long position, byte[] bytes, int length) throws IOException;
  }

  final Set<TxChannel> channels = new LinkedHashSet<>();
  private final FileSystemSession session;
  private @Nullable String name;
  private @Nullable Patches patches;
  private @Nullable OutputStream tail;

  /** Counts our changes to what the transaction holds, so that cursors know to look again. */
  private long generation;

  /** The size as writers know it. */
  private long size;

  /**
   * Whether a rollback may have changed the size. Writes to the tail are not in the journal, so
   * that a stream of any length needs no memory here, and the transaction undoes them unnoticed.
   */
  private boolean unsure;

  OpenFile(FileSystemSession session, @Nullable String name) {
    this.session = session;
    this.name = name;
  }

  @Nullable String name() {
    return name;
  }

  String storedName() {
    return requireNonNull(name);
  }

  long generation() {
    return generation;
  }

  boolean isPatched() {
    return patches != null;
  }

  boolean hasWriter() {
    return channels.stream().anyMatch(channel -> channel.mode.write());
  }

  /** Returns the size of a file that has a writer or patches. */
  long size() throws IOException {
    verify();
    return size;
  }

  /** Returns the size that a channel with this cursor can read up to. */
  long size(Cursor cursor) throws IOException {
    verify();
    return patches != null ? size : cursor.size();
  }

  /** Makes the size sure. After a rollback, channels that are past the new end move to it. */
  void verify() throws IOException {
    if (unsure) {
      long actual = patches != null ? patches.size() : session.tx.attributes(storedName()).size();
      if (actual < size) {
        channels.forEach(channel -> channel.moveBackTo(actual));
      }
      know(actual);
    }
  }

  /** Returns whether a write at {@code position} carries on the tail, wherever that now ends. */
  boolean isTail(long position) {
    return tail != null && patches == null && position == size;
  }

  /** Returns the position of an append. */
  long end() throws IOException {
    return isTail(size) ? size : size();
  }

  int read(Cursor cursor, long position, byte[] into, int offset, int length) throws IOException {
    verify();
    return patches != null
        ? patches.read(cursor, position, into, offset, length)
        : cursor.read(position, into, offset, length);
  }

  /** Writes at the tail, or at any position once the size is sure. */
  void write(long position, byte[] bytes, int offset, int length) throws IOException {
    if (patches == null && position == size) {
      if (tail == null) {
        tail = session.tx.newOutputStream(storedName(), APPEND);
        session.journal.mark();
      }
      generation++;
      unsure = true;
      tail.write(bytes, offset, length);
      size += length;
      return;
    }
    Patches edited = patches();
    try {
      spool(edited, position, bytes, offset, length);
    } catch (IOException | RuntimeException | Error e) {
      session.barCommit("a write had failed", e);
      throw e;
    }
    edited(edited);
  }

  void truncate(long newSize) throws IOException {
    if (newSize >= size()) {
      return;
    }
    if (newSize == 0 && name != null) {
      closeTail();
      emptied(session.tx.newOutputStream(name, TRUNCATE_EXISTING));
    } else {
      Patches edited = patches();
      edited.truncate(newSize);
      edited(edited);
    }
  }

  /** Takes the stream with which the file has just been created or emptied. */
  void emptied(OutputStream stream) {
    tail = stream;
    generation++;
    if (patches != null) {
      change(name, null);
    }
    know(0);
  }

  /** Takes the stream with which a writer has opened the file as it is. */
  void claimed(OutputStream stream) throws IOException {
    tail = stream;
    generation++;
    unsure = true;
    verify();
  }

  void closeTail() throws IOException {
    OutputStream stream = tail;
    tail = null;
    if (stream != null) {
      stream.close();
    }
  }

  /** Hands the patched content to the transaction. */
  void flush() throws IOException {
    String stored = name;
    Patches pending = patches;
    if (stored == null || pending == null) {
      return;
    }
    try (var cursor = new Cursor(session, this)) {
      closeTail();
      // This opens the cursor's stream, which keeps the old content while we replace it.
      cursor.requireSize(pending.baseSize());
      try (OutputStream out = session.tx.newOutputStream(stored, TRUNCATE_EXISTING)) {
        copy(cursor, (position, bytes, length) -> out.write(bytes, 0, length));
      }
    } catch (IOException | RuntimeException | Error e) {
      session.barCommit("could not save the writes to " + stored, e);
      throw e;
    } finally {
      generation++;
      change(stored, null);
      unsure = true;
    }
  }

  /** Returns what the channels will be left with if the file now loses its name. */
  Patches remains() throws IOException {
    var remains = new Patches(session.files.spool, 0);
    try (var cursor = new Cursor(session, this)) {
      if (channels.stream().anyMatch(channel -> channel.mode.read())) {
        copy(cursor, (position, bytes, length) -> spool(remains, position, bytes, 0, length));
      } else if (size() > 0) {
        // Nobody can ever read it, so only its size matters.
        spool(remains, size - 1, new byte[1], 0, 1);
      }
    }
    return remains;
  }

  void deleted(Patches remains) {
    change(null, remains);
    size = remains.size();
  }

  /** Notes that we gave the file another version, which cursors must not take for a stranger's. */
  void touched() {
    generation++;
    if (!channels.isEmpty()) {
      session.journal.mark();
    }
  }

  void moved(String newName) {
    generation++;
    change(newName, patches);
  }

  /** Drops what a rollback to a savepoint may have made untrue. */
  void afterRollback() throws IOException {
    if (generation > 0 || patches != null) {
      generation++;
      unsure = true;
      closeTail();
    }
  }

  private void copy(Cursor cursor, Sink sink) throws IOException {
    byte[] chunk = new byte[(int) Math.min(CHUNK, size(cursor))];
    long position = 0;
    for (int count; (count = read(cursor, position, chunk, 0, chunk.length)) > 0; ) {
      sink.write(position, chunk, count);
      position += count;
    }
  }

  /** The spool's failure must not pass for a condition of this file, such as its being missing. */
  private void spool(Patches target, long position, byte[] bytes, int offset, int length)
      throws StoreException {
    try {
      target.write(position, bytes, offset, length);
    } catch (IOException e) {
      String file = name == null ? "a deleted file" : name;
      throw new StoreException(
          session.describe("could not spool the bytes of " + file + ": " + e), e);
    }
  }

  private Patches patches() {
    if (patches != null) {
      return patches;
    }
    var fresh = new Patches(session.files.spool, size);
    change(name, fresh);
    return fresh;
  }

  private void edited(Patches edited) {
    size = edited.size();
    session.journal.add(edited::undoLast);
  }

  private void know(long actual) {
    size = actual;
    unsure = false;
    session.journal.mark();
  }

  private void change(@Nullable String newName, @Nullable Patches newPatches) {
    String oldName = name;
    Patches oldPatches = patches;
    setNameAndPatches(newName, newPatches);
    session.journal.add(() -> setNameAndPatches(oldName, oldPatches));
  }

  private void setNameAndPatches(@Nullable String newName, @Nullable Patches newPatches) {
    if (newName != null && newPatches != null && (name == null || patches == null)) {
      session.flushBeforeCommit();
    }
    session.files.remove(this);
    name = newName;
    patches = newPatches;
    session.files.file(this);
  }
}
