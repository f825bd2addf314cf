package io.txfiles.core;

import io.txfiles.ChangeKind;
import io.txfiles.ResourceAttributes;
import io.txfiles.internal.Attributes.Kind;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.OptionalLong;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.UnaryOperator;

/** The names that a transaction has changed. Unlike the overlay, this outlasts the commit. */
final class Changes {
  private record Line(String key, String name, ChangeKind kind, boolean isFile) {}

  /** Sorted by key. */
  private final List<Line> lines;

  private Changes(List<Line> lines) {
    this.lines = lines;
  }

  static Changes of(Overlay<?> overlay, UnaryOperator<String> keyOf) {
    List<Line> lines = new ArrayList<>(overlay.size());
    for (Edit<?> edit : overlay.edits()) {
      Node node = edit.node();
      boolean isFile = node != null && node.kind() == Kind.FILE;
      lines.add(new Line(keyOf.apply(edit.name()), edit.name(), edit.kind(), isFile));
    }
    return new Changes(lines);
  }

  boolean isEmpty() {
    return lines.isEmpty();
  }

  SortedMap<String, ChangeKind> byName() {
    SortedMap<String, ChangeKind> kinds = new TreeMap<>();
    lines.forEach(line -> kinds.put(line.name(), line.kind()));
    return Collections.unmodifiableSortedMap(kinds);
  }

  /** Returns what a commit with this version leaves under a key, if it changes that. */
  OptionalLong versionOf(String key, long version) {
    var wanted = new Line(key, key, ChangeKind.CHANGED, false);
    int index = Collections.binarySearch(lines, wanted, Comparator.comparing(Line::key));
    return index < 0
        ? OptionalLong.empty()
        : OptionalLong.of(lines.get(index).isFile() ? version : ResourceAttributes.NO_VERSION);
  }
}
