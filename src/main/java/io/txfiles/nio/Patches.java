package io.txfiles.nio;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** Writes and truncations laid over the content that the transaction holds for a file. */
final class Patches {
  private sealed interface Edit {}

  private record Write(long start, long end, long inSpool) implements Edit {
    Write from(long position) {
      return new Write(position, end, inSpool + position - start);
    }

    Write upTo(long position) {
      return new Write(start, position, inSpool);
    }
  }

  private record Truncation(long size) implements Edit {}

  private final Spool spool;
  private final long baseSize;
  private final List<Edit> edits = new ArrayList<>();

  // What the edits add up to. The runs do not overlap.
  private final NavigableMap<Long, Write> runs = new TreeMap<>();
  private long size;
  private long keptOfBase;
  private boolean summed;

  Patches(Spool spool, long baseSize) {
    this.spool = spool;
    this.baseSize = baseSize;
  }

  long baseSize() {
    return baseSize;
  }

  long size() {
    sum();
    return size;
  }

  void write(long position, byte[] bytes, int offset, int length) throws IOException {
    add(new Write(position, position + length, spool.add(bytes, offset, length)));
  }

  void truncate(long newSize) {
    add(new Truncation(newSize));
  }

  void undoLast() {
    edits.remove(edits.size() - 1);
    summed = false;
  }

  /** Reads at least one byte, or returns -1 at the end. */
  int read(Cursor base, long position, byte[] into, int offset, int length) throws IOException {
    if (position >= size()) {
      return -1;
    }
    Map.Entry<Long, Write> before = runs.floorEntry(position);
    if (before != null && position < before.getValue().end()) {
      Write run = before.getValue().from(position);
      int count = (int) Math.min(length, run.end() - position);
      spool.read(run.inSpool(), into, offset, count);
      return count;
    }
    Long next = runs.higherKey(position);
    int gap = (int) Math.min(length, (next == null ? size : next) - position);
    if (position < keptOfBase) {
      base.requireSize(baseSize);
      return base.read(position, into, offset, (int) Math.min(gap, keptOfBase - position));
    }
    Arrays.fill(into, offset, offset + gap, (byte) 0);
    return gap;
  }

  private void add(Edit edit) {
    sum();
    edits.add(edit);
    apply(edit);
  }

  private void sum() {
    if (!summed) {
      runs.clear();
      size = baseSize;
      keptOfBase = baseSize;
      edits.forEach(this::apply);
      summed = true;
    }
  }

  private void apply(Edit edit) {
    if (edit instanceof Write write) {
      erase(write.start(), write.end());
      runs.put(write.start(), write);
      size = Math.max(size, write.end());
    } else if (edit instanceof Truncation truncation) {
      erase(truncation.size(), size);
      size = truncation.size();
      keptOfBase = Math.min(keptOfBase, size);
    }
  }

  private void erase(long start, long end) {
    split(start);
    split(end);
    runs.subMap(start, end).clear();
  }

  private void split(long position) {
    Map.Entry<Long, Write> before = runs.lowerEntry(position);
    if (before != null && position < before.getValue().end()) {
      Write run = before.getValue();
      runs.put(run.start(), run.upTo(position));
      runs.put(position, run.from(position));
    }
  }
}
