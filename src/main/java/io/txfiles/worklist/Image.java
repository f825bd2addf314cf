package io.txfiles.worklist;

import io.txfiles.ResourceAttributes;
import io.txfiles.json.JsonLines.Bookmark;
import org.jspecify.annotations.Nullable;

/**
 * A list's state, and the contents of the two files that it stands for.
 *
 * @param end the journal's last line, or null if the journal cannot be appended to
 */
record Image(ListState state, Stamp snapshot, Stamp journal, @Nullable Bookmark end) {

  /** Identifies a committed content. Of an uncommitted one it knows only the size. */
  record Stamp(long version, long size) {
    static Stamp uncommitted(long size) {
      return new Stamp(ResourceAttributes.NO_VERSION, size);
    }

    boolean isCommitted() {
      return version != ResourceAttributes.NO_VERSION;
    }
  }
}
