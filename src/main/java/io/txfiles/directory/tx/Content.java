package io.txfiles.directory.tx;

import io.txfiles.directory.log.Data;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Bytes that a transaction has written. Immutable, and adding to it shares what came before. */
final class Content {
  static final Content EMPTY = new Content(null, new Data.Bytes(new byte[0]), 0);

  private final @Nullable Content head;
  private final Data tail;
  private final long length;

  private Content(@Nullable Content head, Data tail, long length) {
    this.head = head;
    this.tail = tail;
    this.length = length;
  }

  long length() {
    return length;
  }

  Content plus(Data data) {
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

  List<Data> parts() {
    List<Data> parts = new ArrayList<>();
    for (Content each = this; each.head != null; each = each.head) {
      parts.add(each.tail);
    }
    Collections.reverse(parts);
    return parts;
  }
}
