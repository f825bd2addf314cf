package io.txfiles.bench;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** The measurements of one run, and their table. */
final class Results {
  static final String P50 = "p50";
  static final String P99 = "p99";
  static final String CLOSE = "close";

  /** One peer's values in one workload. The first unit is the main one. */
  static final class Row {
    private final Map<String, List<Double>> byUnit = new LinkedHashMap<>();

    String unit() {
      return byUnit.keySet().iterator().next();
    }

    double median() {
      return median(unit());
    }

    double least() {
      return sorted(unit()).get(0);
    }

    double most() {
      return sorted(unit()).get(sorted(unit()).size() - 1);
    }

    String range() {
      return least() == most() ? "" : number(least()) + "–" + number(most());
    }

    private List<Double> values() {
      return byUnit.get(unit());
    }

    private double median(String unit) {
      List<Double> values = sorted(unit);
      return (values.get(values.size() / 2) + values.get((values.size() - 1) / 2)) / 2;
    }

    private List<Double> sorted(String unit) {
      return byUnit.get(unit).stream().sorted().toList();
    }

    private String latency(String unit) {
      return byUnit.containsKey(unit) ? number(median(unit)) : "";
    }
  }

  private final Map<String, Map<String, Row>> workloads = new LinkedHashMap<>();

  void add(String line) {
    String[] fields = line.substring(Bench.RESULT.length()).split("\t", -1);
    workloads
        .computeIfAbsent(fields[0], unused -> new LinkedHashMap<>())
        .computeIfAbsent(fields[1], unused -> new Row())
        .byUnit
        .computeIfAbsent(fields[2], unused -> new ArrayList<>())
        .add(Double.parseDouble(fields[3]));
  }

  Map<String, Row> rows(String workload) {
    return workloads.getOrDefault(workload, Map.of());
  }

  /**
   * Returns one row divided by another, round by round, which cancels the machine's slow drift. It
   * is empty if either was not run.
   */
  Optional<Row> ratio(String workload, String peer, String byWorkload, String byPeer) {
    Row above = rows(workload).get(peer);
    Row below = rows(byWorkload).get(byPeer);
    if (above == null || below == null) {
      return Optional.empty();
    }
    List<Double> ratios = new ArrayList<>();
    for (int i = 0; i < Math.min(above.values().size(), below.values().size()); i++) {
      ratios.add(above.values().get(i) / below.values().get(i));
    }
    var row = new Row();
    row.byUnit.put("", ratios);
    return Optional.of(row);
  }

  String table() {
    var table =
        new StringBuilder(
            "| workload | of | median | range | p50 ms | p99 ms | close ms |\n|---|---|--:|--:|--:|--:|--:|\n");
    workloads.forEach(
        (workload, rows) -> {
          String label = workload;
          for (var entry : rows.entrySet()) {
            Row row = entry.getValue();
            String median = number(row.median()) + " " + row.unit();
            table.append("| ");
            table.append(
                String.join(
                    " | ",
                    label,
                    entry.getKey(),
                    median,
                    row.range(),
                    row.latency(P50),
                    row.latency(P99),
                    row.latency(CLOSE)));
            table.append(" |\n");
            label = "";
          }
        });
    return table.toString();
  }

  static String number(double value) {
    return String.format(
        Locale.ROOT, value >= 100 ? "%,.0f" : value >= 10 ? "%.1f" : "%.2f", value);
  }
}
