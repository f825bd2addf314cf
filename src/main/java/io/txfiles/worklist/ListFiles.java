package io.txfiles.worklist;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txfiles.LockMode;
import io.txfiles.ResourceAttributes;
import io.txfiles.Transaction;
import io.txfiles.internal.RestoreMarks;
import io.txfiles.json.JsonLine;
import io.txfiles.json.JsonLines;
import io.txfiles.json.JsonLines.Bookmark;
import io.txfiles.worklist.Image.Stamp;
import io.txfiles.worklist.ListState.Entry;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The two files of a list. The journal's lock stands for the whole list, so everybody touches the
 * journal first. It only grows for as long as the snapshot keeps its version.
 *
 * @param store the store's name
 */
record ListFiles(String store, String folder, String snapshot, String journal) {
  ListFiles(String store, String folder) {
    this(store, folder, child(folder, RestoreMarks.SNAPSHOT), child(folder, RestoreMarks.JOURNAL));
  }

  void lockForWriting(Transaction tx) throws IOException {
    tx.lock(journal, LockMode.PESSIMISTIC_WRITE);
  }

  /** Comes before replacing either file, so that a lock timeout cannot leave half of that done. */
  private void lockBoth(Transaction tx) throws IOException {
    lockForWriting(tx);
    tx.lock(snapshot, LockMode.PESSIMISTIC_WRITE);
  }

  boolean exist(Transaction tx) throws IOException {
    return tx.exists(journal) || tx.exists(snapshot);
  }

  boolean delete(Transaction tx) throws IOException {
    lockBoth(tx);
    takeRestoreMark(tx);
    boolean hadJournal = tx.deleteIfExists(journal);
    return tx.deleteIfExists(snapshot) || hadJournal;
  }

  /** Returns whether the list may have been set back. The caller must then replace both files. */
  boolean takeRestoreMark(Transaction tx) throws IOException {
    String mark = child(folder, RestoreMarks.LIST_MARK);
    if (!tx.exists(mark)) {
      return false;
    }
    lockBoth(tx);
    return tx.deleteIfExists(mark);
  }

  Stamp stamp(Transaction tx, String file) throws IOException {
    try {
      ResourceAttributes attributes = tx.attributes(file);
      if (!attributes.isRegularFile()) {
        throw new FileSystemException(file, null, "store " + store + ": not a file");
      }
      return new Stamp(attributes.version(), attributes.size());
    } catch (NoSuchFileException e) {
      String where = "worklist in " + JsonLine.quote(folder);
      String reason =
          exist(tx) ? ": the " + where + " is incomplete without this file" : " has no " + where;
      var missing = new NoSuchFileException(file, null, "store " + store + reason);
      missing.initCause(e);
      throw missing;
    }
  }

  /** Reads both files, from streams on the contents that the stamps stand for. */
  Image read(Stamp snapshotStamp, InputStream snapshotIn, Stamp journalStamp, InputStream journalIn)
      throws IOException {
    var lines = new JsonLines(store, journal, journalIn, journalStamp.size());
    ListState state =
        Format.read(new JsonLines(store, snapshot, snapshotIn, snapshotStamp.size()), lines);
    return new Image(state, snapshotStamp, journalStamp, lines.bookmark());
  }

  /** Reads what the journal has gained, or returns null if it was not just appended to. */
  @Nullable Image readTail(Image known, Stamp journalStamp, InputStream in) throws IOException {
    var lines = new JsonLines(store, journal, in, journalStamp.size());
    if (known.end() == null
        || journalStamp.size() <= known.journal().size()
        || !lines.resume(known.end())) {
      return null;
    }
    ListState state = Format.readTail(known.state(), lines);
    return new Image(state, known.snapshot(), journalStamp, lines.bookmark());
  }

  Revision readSnapshotRevision(Transaction tx, Stamp stamp) throws IOException {
    try (InputStream in = tx.newInputStream(snapshot)) {
      return Format.readSnapshotHeader(new JsonLines(store, snapshot, in, stamp.size()));
    }
  }

  /** Records an update, and returns what the transaction then sees. */
  Image append(Transaction tx, Image before, ItemUpdate update) throws IOException {
    ListState state = before.state().plus(update);
    Bookmark end = before.end();
    if (end == null) {
      return write(tx, state.compacted(Integer.MAX_VALUE));
    }
    String text = Format.line(new Entry(state.revision().count(), update)).toString();
    String gap = end.ended() ? "" : "\n";
    byte[] bytes = (gap + text + "\n").getBytes(UTF_8);
    tx.append(journal, bytes);
    long size = before.journal().size();
    return new Image(
        state,
        before.snapshot(),
        Stamp.uncommitted(size + bytes.length),
        Bookmark.ofLast(size + gap.length(), end.lines() + 1, text));
  }

  /** Replaces both files by a compacted state, and returns what the transaction then sees. */
  Image write(Transaction tx, ListState state) throws IOException {
    lockBoth(tx);
    Written records =
        write(tx, journal, Format.journalHeader(state), state.history(), Format::line);
    Written items =
        write(tx, snapshot, Format.snapshotHeader(state), state.items().ordered(), Format::line);
    return new Image(state, items.stamp(), records.stamp(), records.end());
  }

  private record Written(Stamp stamp, Bookmark end) {}

  private static <T> Written write(
      Transaction tx, String file, JsonLine header, List<T> values, Function<T, JsonLine> format)
      throws IOException {
    try (OutputStream out = new BufferedOutputStream(tx.newOutputStream(file))) {
      JsonLine line = header;
      byte[] bytes = line.bytes();
      long offset = 0;
      for (T value : values) {
        out.write(bytes);
        offset += bytes.length;
        line = format.apply(value);
        bytes = line.bytes();
      }
      out.write(bytes);
      return new Written(
          Stamp.uncommitted(offset + bytes.length),
          Bookmark.ofLast(offset, values.size() + 1L, line.toString()));
    }
  }

  private static String child(String folder, String name) {
    return folder.isEmpty() ? name : folder + "/" + name;
  }
}
