package io.txfiles.bench;

import java.util.Locale;
import java.util.Map;

/** Draws the replace workload as bars, with whiskers for the range. */
final class Chart {
  private static final int LABELS = 250;
  private static final int BARS = 430;
  private static final int LINE = 22;

  private final StringBuilder body = new StringBuilder();
  private int y = 10;

  private Chart() {}

  static String svg(Results results) {
    var chart = new Chart();
    for (int threads : new int[] {1, 16}) {
      String workload = Commits.name(true, threads);
      chart.panel(workload + " (commits a second)", results.rows(workload));
    }
    return String.format(
        Locale.ROOT,
        "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' font-size='13'>%n"
            + "<rect width='100%%' height='100%%' fill='white'/>%n%s</svg>%n",
        LABELS + BARS + 80,
        chart.y,
        chart.body);
  }

  private void panel(String title, Map<String, Results.Row> rows) {
    add("<text x='10' y='%d' font-weight='bold'>%s</text>", y + 15, title);
    y += LINE + 4;
    double scale = BARS / rows.values().stream().mapToDouble(Results.Row::most).max().orElse(1);
    rows.forEach(
        (peer, row) -> {
          String colour = peer.startsWith(Peers.RENAME) ? "#1f6feb" : "#b1bac4";
          add("<text x='%d' y='%d' text-anchor='end'>%s</text>", LABELS - 8, y + 13, peer);
          add(
              "<rect x='%d' y='%d' width='%.1f' height='16' fill='%s'/>",
              LABELS, y, row.median() * scale, colour);
          add(
              "<path d='M%.1f %d H%.1f' stroke='black'/>",
              LABELS + row.least() * scale, y + 8, LABELS + row.most() * scale);
          add(
              "<text x='%.1f' y='%d'>%s</text>",
              LABELS + row.most() * scale + 6, y + 13, Results.number(row.median()));
          y += LINE;
        });
    y += 10;
  }

  private void add(String element, Object... values) {
    body.append(String.format(Locale.ROOT, element, values)).append('\n');
  }
}
