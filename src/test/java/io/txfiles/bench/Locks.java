package io.txfiles.bench;

import io.txfiles.lock.LockException;
import io.txfiles.lock.LockManager;
import io.txfiles.lock.LockPreset;
import java.io.PrintWriter;
import java.io.Writer;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import org.apache.commons.transaction.locking.GenericLockManager;
import org.apache.commons.transaction.util.PrintWriterLogger;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** Three write locks and a release of all, by a new owner each time, under JMH. */
@State(Scope.Benchmark)
public class Locks {
  static final String COMMONS = "Commons GenericLockManager";
  private static final Duration WAIT = Duration.ofSeconds(10);

  private final LockManager<Object, String> ours =
      LockManager.<Object, String>builder(LockPreset.READ_WRITE).build();
  private GenericLockManager commons;

  /** Anew for each iteration, as Commons' manager fills the heap with owners that have ended. */
  @Setup(Level.Iteration)
  public void createCommons() {
    commons =
        new GenericLockManager(
            2, new PrintWriterLogger(new PrintWriter(Writer.nullWriter()), "", false));
  }

  /** A thread's own resources, so that nobody waits. */
  @State(Scope.Thread)
  public static class Resources {
    private final String[] names = new String[1024];

    /** The middle one counts. A field could share its cache line with what both threads read. */
    private final int[] counters = new int[64];

    public Resources() {
      String thread = Thread.currentThread().getName();
      Arrays.setAll(names, i -> thread + "/file-" + i);
    }

    String next() {
      return names[counters[32]++ & 1023];
    }
  }

  @Benchmark
  public void ours(Resources resources) throws LockException {
    Object owner = new Object();
    for (int i = 0; i < 3; i++) {
      ours.lock(owner, resources.next(), LockPreset.READ_WRITE.write(), WAIT);
    }
    ours.releaseAll(owner);
  }

  @Benchmark
  public void commons(Resources resources) {
    Object owner = new Object();
    for (int i = 0; i < 3; i++) {
      commons.lock(owner, resources.next(), 2, true, WAIT.toMillis());
    }
    commons.releaseAll(owner);
  }

  static String name(int threads) {
    return "three locks and release-all, " + threads + (threads == 1 ? " thread" : " threads");
  }

  static void run(Bench bench) throws RunnerException {
    for (int threads : new int[] {1, 2}) {
      var options =
          new OptionsBuilder()
              .include(Locks.class.getName())
              .threads(threads)
              // The workload has a JVM to itself already, and a fork would open a socket.
              .forks(0)
              .warmupIterations(2)
              .warmupTime(TimeValue.seconds(1))
              .measurementIterations(bench.rounds())
              .measurementTime(TimeValue.seconds(1))
              .timeUnit(TimeUnit.MILLISECONDS)
              .verbosity(VerboseMode.SILENT)
              .shouldFailOnError(true)
              .build();
      for (RunResult result : new Runner(options).run()) {
        String peer = result.getParams().getBenchmark().endsWith("ours") ? Peers.RENAME : COMMONS;
        result
            .getAggregatedResult()
            .getIterationResults()
            .forEach(
                each ->
                    Bench.report(
                        1, name(threads), peer, "per ms", each.getPrimaryResult().getScore()));
      }
    }
  }
}
