package io.txfiles.worklist;

import io.txfiles.Isolation;
import io.txfiles.Store;
import io.txfiles.directory.SmallStores;
import io.txfiles.postgres.PostgresFixture;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Runs each test on an empty store of each kind. */
@ParameterizedClass
@EnumSource(OnEitherStore.Kind.class)
@Timeout(120)
public abstract class OnEitherStore {
  protected static final Duration PATIENT = Duration.ofMinutes(1);

  /** A lock timeout for tests that show that something has to wait. */
  protected static final Duration IMPATIENT = Duration.ofMillis(50);

  protected static final List<Isolation> LEVELS = List.of(Isolation.values());

  /** Texts that a path, a line or UTF-8 would mangle. */
  protected static final List<String> AWKWARD =
      List.of(
          "",
          " ",
          ".",
          "../../x",
          "/a",
          "a",
          "A",
          ".txfiles",
          "\"},{\\",
          "line\nfeed\r\n\0\t\u0085\u2028",
          "\uFEFF",
          "é",
          "e\u0301",
          "😀",
          "\uD800",
          "\uDC00\uD800x",
          "\\ud800\\\uD800$0",
          "?",
          "long ".repeat(12_000));

  /** The kinds of store. */
  public enum Kind {
    DIRECTORY,
    POSTGRES
  }

  private interface Place {
    Store open(Duration lockTimeout) throws IOException;
  }

  @Parameter Kind kind;
  protected Store store;
  private Place place;
  private PostgresFixture postgres;
  private final List<Store> opened = new ArrayList<>();

  @BeforeEach
  final void openStore() throws IOException {
    if (kind == Kind.POSTGRES) {
      postgres = new PostgresFixture();
      place = postgres::open;
    } else {
      var root = new SimDisk().path("/store");
      place = timeout -> SmallStores.threaded(root).lockTimeout(timeout).open();
    }
    store = open(PATIENT);
  }

  @AfterEach
  final void closeStores() throws IOException {
    for (Store each : opened) {
      each.close();
    }
    if (postgres != null) {
      postgres.close();
    }
  }

  protected final void restart(Duration lockTimeout) throws IOException {
    store.close();
    store = open(lockTimeout);
  }

  /** Returns a second node where there can be one, and otherwise the same store. */
  protected final Store otherNode() throws IOException {
    return kind == Kind.DIRECTORY ? store : open(PATIENT);
  }

  /** Runs numbered calls side by side, and returns their results. */
  public static <T> List<T> together(int threads, IntFunction<Callable<T>> calls) throws Exception {
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    try {
      List<T> results = new ArrayList<>();
      for (Future<T> call : pool.invokeAll(IntStream.range(0, threads).mapToObj(calls).toList())) {
        results.add(call.get());
      }
      return results;
    } finally {
      pool.shutdownNow();
    }
  }

  private Store open(Duration lockTimeout) throws IOException {
    Store node = place.open(lockTimeout);
    opened.add(node);
    return node;
  }
}
