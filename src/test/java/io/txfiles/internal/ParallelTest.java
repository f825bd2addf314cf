package io.txfiles.internal;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ChildJvm;
import io.txfiles.Heap;
import java.util.List;
import java.util.concurrent.Executor;
import org.junit.jupiter.api.Test;

class ParallelTest {
  private static final int REPORTED = 42;

  @Test
  void aWorkersFailureReachesTheCallerWithTheHeapReallyFull() throws Exception {
    try (ChildJvm child = Heap.startWithoutCollector(FillsInAWorker.class)) {
      assertThat(child.awaitExit()).as(child.output()).isEqualTo(REPORTED);
    }
  }

  static final class FillsInAWorker {
    private static boolean filled;

    private FillsInAWorker() {}

    public static void main(String[] args) throws Exception {
      Executor pool =
          task -> {
            try {
              task.run();
            } catch (OutOfMemoryError e) {
              // A pool does not hand this to the caller either.
            }
          };
      Parallel.forEach(pool, List.of("a", "b"), item -> {});
      try {
        Parallel.forEach(
            pool,
            List.of("a", "b"),
            item -> {
              if (item.equals("a")) {
                filled = true;
                throw Heap.fill(0);
              }
            });
      } catch (OutOfMemoryError e) {
        Heap.exit(filled ? REPORTED : 0);
      }
      Heap.exit(0);
    }
  }
}
