package io.txfiles.bench;

import static io.txfiles.bench.Bench.check;
import static io.txfiles.bench.Bench.report;

import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Small commits, as many as fit the time. The peers take turns in each round. */
final class Commits {
  static final String APPEND = "append 200 bytes to 100 MiB";
  static final String RATE = "commits/s";
  private static final int FILES = 1024;
  private static final int SIZE = 4096;

  /** One commit of one thread. */
  private interface Commit {
    void run(int thread, int number) throws Exception;
  }

  private Commits() {}

  static String name(boolean replacing, int threads) {
    return (replacing ? "replace" : "create")
        + " 3 files, "
        + threads
        + (threads == 1 ? " thread" : " threads");
  }

  static void threeFiles(Bench bench, boolean replacing, List<String> peers) throws Exception {
    for (int i = 0; i <= bench.rounds(); i++) {
      int round = i;
      for (int threads : new int[] {1, 16}) {
        for (String peer : peers.stream().filter(bench::includes).toList()) {
          bench.round(round, folder -> threeFiles(bench, folder, round, peer, replacing, threads));
        }
      }
    }
  }

  static void append(Bench bench) throws Exception {
    int start = 100 << 20;
    for (int i = 0; i <= bench.rounds(); i++) {
      int round = i;
      for (String name :
          Stream.of(
                  Peers.RENAME,
                  Peers.BASELINE,
                  Peers.DEFERRED,
                  Peers.CAREFUL,
                  Peers.FLOOR,
                  Peers.BARE_LOG)
              .filter(bench::includes)
              .toList()) {
        bench.round(
            round,
            folder -> {
              Path file = Files.createDirectories(folder.resolve("files")).resolve("journal");
              Files.write(file, new byte[start]);
              Peer peer = Peers.open(name, folder);
              int count =
                  time(
                      bench,
                      round,
                      APPEND,
                      name,
                      peer,
                      1,
                      (thread, n) -> peer.append("journal", content(n, 200)));
              if (!name.equals(Peers.BARE_LOG)) {
                byte[] all = Files.readAllBytes(file);
                check(all.length == start + 200 * count, "the journal's length is wrong");
                for (int n = 0; n < count; n++) {
                  int at = start + 200 * n;
                  check(
                      Arrays.equals(all, at, at + 200, content(n, 200), 0, 200),
                      "append " + n + " is wrong");
                }
              }
            });
      }
    }
  }

  private static void threeFiles(
      Bench bench, Path folder, int round, String name, boolean replacing, int threads)
      throws Exception {
    Map<String, Integer> expected = new ConcurrentHashMap<>();
    if (replacing) {
      try (Peer peer = Peers.open(name, folder)) {
        for (int first = 0; first < FILES; first += 64) {
          List<String> names =
              IntStream.range(first, first + 64).mapToObj(n -> "file-" + n).toList();
          peer.write(0, names, content(-1, SIZE), false);
          names.forEach(file -> expected.put(file, -1));
        }
      }
    }
    List<Random> randoms = IntStream.range(0, threads).mapToObj(Random::new).toList();
    int share = FILES / threads;
    Peer peer = Peers.open(name, folder);
    time(
        bench,
        round,
        name(replacing, threads),
        name,
        peer,
        threads,
        (thread, number) -> {
          List<String> names = new ArrayList<>(3);
          while (names.size() < 3) {
            String file =
                replacing
                    ? "file-" + (thread * share + randoms.get(thread).nextInt(share))
                    : "file-" + thread + "-" + number + "-" + names.size();
            if (!names.contains(file)) {
              names.add(file);
              expected.put(file, number);
            }
          }
          peer.write(thread, names, content(number, SIZE), replacing);
        });
    if (!name.equals(Peers.BARE_LOG)) {
      try (Peer again = Peers.open(name, folder)) {
        for (var file : expected.entrySet()) {
          check(
              Arrays.equals(again.read(file.getKey()), content(file.getValue(), SIZE)),
              name + " lost " + file);
        }
      }
    }
  }

  /** Commits for the set time and closes the peer, all on the clock. Returns how many commits. */
  private static int time(
      Bench bench, int round, String workload, String name, Peer peer, int threads, Commit commit)
      throws Exception {
    Bench.settle();
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    long start = System.nanoTime();
    long end = start + (long) (bench.seconds() * 1e9);
    List<Callable<LongStream>> work = new ArrayList<>();
    for (int i = 0; i < threads; i++) {
      int thread = i;
      work.add(
          () -> {
            LongStream.Builder latencies = LongStream.builder();
            int number = 0;
            for (long now = System.nanoTime(); now < end; ) {
              long before = now;
              commit.run(thread, number++);
              now = System.nanoTime();
              latencies.add(now - before);
            }
            return latencies.build();
          });
    }
    List<Future<LongStream>> done;
    long closing;
    try (peer) {
      done = pool.invokeAll(work);
      closing = System.nanoTime();
    } finally {
      pool.shutdown();
    }
    double seconds = Bench.secondsSince(start);
    double closeMillis = 1000 * Bench.secondsSince(closing);
    LongStream all = LongStream.empty();
    for (Future<LongStream> each : done) {
      all = LongStream.concat(all, each.get());
    }
    long[] latencies = all.sorted().toArray();
    report(round, workload, name, RATE, latencies.length / seconds);
    report(round, workload, name, Results.P50, latencies[latencies.length / 2] / 1e6);
    report(round, workload, name, Results.P99, latencies[(int) (latencies.length * 0.99)] / 1e6);
    report(round, workload, name, Results.CLOSE, closeMillis);
    return latencies.length;
  }

  private static final byte[] NOISE = noise();

  /** Returns bytes that do not compress, and that differ for each number on every page. */
  static byte[] content(int number, int size) {
    ByteBuffer bytes = ByteBuffer.wrap(Arrays.copyOf(NOISE, size));
    for (int at = 0; at + Integer.BYTES <= size; at += 256) {
      bytes.putInt(at, number);
    }
    return bytes.array();
  }

  private static byte[] noise() {
    byte[] noise = new byte[1 << 20];
    new Random(1).nextBytes(noise);
    return noise;
  }
}
