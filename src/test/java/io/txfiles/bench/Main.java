package io.txfiles.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Runs the benchmark and prints its tables. docs/performance.md has the method. */
@Command(name = "benchmark", mixinStandardHelpOptions = true, showDefaultValues = true)
public final class Main implements Callable<Integer> {
  @Option(names = "--dir", description = "A folder on the file system to measure.")
  Path dir = Path.of("target/bench/work");

  @Option(names = "--only", split = ",", description = "Workloads: ${COMPLETION-CANDIDATES}.")
  List<Workload> workloads = List.of(Workload.values());

  @Option(
      names = "--peer",
      description = "Run only this peer in replace, create and append. Repeatable.")
  List<String> peers = List.of();

  @Option(
      names = "--baseline",
      description = "The command's jar of an earlier build, to run as a peer.")
  String baseline = "";

  @Option(names = "--rounds", description = "Measured rounds, after the warm-up.")
  int rounds = 7;

  @Option(names = "--seconds", description = "How long a peer commits in a round.")
  double seconds = 2;

  @Option(names = "--soak-minutes", description = "How long the mixed load runs.")
  double minutes = 10;

  @Option(names = "--chart", description = "Where to write the chart.")
  Path chart = Path.of("target/bench/chart.svg");

  public static void main(String[] args) {
    System.exit(
        new CommandLine(new Main()).setCaseInsensitiveEnumValuesAllowed(true).execute(args));
  }

  @Override
  public Integer call() throws Exception {
    Files.createDirectories(dir);
    var results = new Results();
    int failures = 0;
    for (Workload workload : workloads) {
      System.err.println("running " + workload);
      failures += run(workload, results) == 0 ? 0 : 1;
    }
    System.out.printf(
        "%n%s on %s; %d cores; Java %s%n%n%s%n%s",
        Files.getFileStore(dir).type(),
        System.getProperty("os.name"),
        Runtime.getRuntime().availableProcessors(),
        System.getProperty("java.version"),
        results.table(),
        Targets.table(results));
    if (workloads.contains(Workload.REPLACE)) {
      Files.createDirectories(chart.toAbsolutePath().getParent());
      Files.writeString(chart, Chart.svg(results));
    }
    return failures == 0 ? 0 : 1;
  }

  private int run(Workload workload, Results results) throws Exception {
    List<String> command = new ArrayList<>();
    if (workload == Workload.LIMITS) {
      command.addAll(List.of("sh", "-c", "ulimit -n 256 && exec \"$@\"", "sh"));
    }
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    // The PostgreSQL server keeps its data in the temporary folder, and so on the same disk.
    command.addAll(
        List.of(
            "-Xmx" + workload.heap,
            "-Xms" + workload.heap,
            "-XX:+AlwaysPreTouch",
            "-Dfile.encoding=UTF-8",
            "-D" + Baseline.PROPERTY + "=" + baseline,
            "-Djava.io.tmpdir=" + dir.toAbsolutePath()));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), Workload.class.getName()));
    command.addAll(
        List.of(
            workload.name(),
            dir.toAbsolutePath().toString(),
            "" + rounds,
            "" + seconds,
            "" + minutes));
    command.addAll(peers);
    Process child = new ProcessBuilder(command).redirectErrorStream(true).start();
    try (BufferedReader out = child.inputReader(UTF_8)) {
      out.lines()
          .forEach(
              line -> {
                if (line.startsWith(Bench.RESULT)) {
                  results.add(line);
                } else {
                  System.err.println(line);
                }
              });
    }
    return child.waitFor();
  }
}
