package io.txfiles.directory.tree;

import io.txfiles.directory.log.Data;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Runs of bytes, one after another. Immutable, and adding to it shares what came before. */
public final class Content {
  public static final Content EMPTY = new Content(null, new Data.Bytes(new byte[0]), 0);

  private final @Nullable Content head;
  private final Data tail;
  private final long length;
  private final long memory;

  private Content(@Nullable Content head, Data tail, long length) {
    this.head = head;
    this.tail = tail;
    this.length = length;
    this.memory =
        (head == null ? 0 : head.memory) + (tail instanceof Data.Bytes ? tail.length() : 0);
  }

  /** Returns how many of the bytes are on the heap. */
  public long memory() {
    return memory;
  }

  public long length() {
    return length;
  }

  public Content plus(Data data) {
    if (data.length() == 0) {
      return this;
    }
    if (tail instanceof Data.Extent old
        && data instanceof Data.Extent added
        && old.file().equals(added.file())
        && old.offset() + old.length() == added.offset()) {
      var joined = new Data.Extent(old.file(), old.offset(), old.length() + added.length());
      return new Content(head, joined, length + data.length());
    }
    return new Content(this, data, length + data.length());
  }

  public List<Data> parts() {
    return last(length);
  }

  /** Returns the runs that hold the last so many bytes. */
  public List<Data> last(long count) {
    List<Data> parts = new ArrayList<>();
    long left = count;
    for (Content each = this; each.head != null && left > 0; each = each.head) {
      parts.add(each.tail.from(Math.max(0, each.tail.length() - left)));
      left -= each.tail.length();
    }
    Collections.reverse(parts);
    return parts;
  }
}
