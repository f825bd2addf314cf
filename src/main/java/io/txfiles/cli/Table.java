package io.txfiles.cli;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Lines up rows in columns. Each cell is escaped, so a row is always one line. */
final class Table {
  private final List<List<String>> rows = new ArrayList<>();

  Table row(Object... cells) {
    rows.add(Arrays.stream(cells).map(cell -> Text.name(cell.toString())).toList());
    return this;
  }

  List<String> lines() {
    int[] widths = new int[rows.stream().mapToInt(List::size).max().orElse(0)];
    for (List<String> row : rows) {
      for (int i = 0; i < row.size(); i++) {
        widths[i] = Math.max(widths[i], width(row.get(i)));
      }
    }
    return rows.stream().map(row -> line(row, widths)).toList();
  }

  private static String line(List<String> row, int[] widths) {
    var line = new StringBuilder();
    int gap = 0;
    for (int i = 0; i < row.size(); i++) {
      String cell = row.get(i);
      if (!cell.isEmpty()) {
        line.append(" ".repeat(gap)).append(cell);
        gap = 0;
      }
      gap += widths[i] - width(cell) + 2;
    }
    return line.toString();
  }

  private static int width(String cell) {
    return cell.codePoints().map(Table::width).sum();
  }

  /** Near enough to what terminals do: accents take no room, and East Asian letters take two. */
  private static int width(int c) {
    if (Character.getType(c) == Character.NON_SPACING_MARK) {
      return 0;
    }
    return switch (Character.UnicodeScript.of(c)) {
      case HAN, HIRAGANA, KATAKANA, HANGUL -> 2;
      default -> 1;
    };
  }
}
