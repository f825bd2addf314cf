package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Isolation;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/** What a store holds, as text: to a transaction, and to another program. */
final class Holdings {
  private Holdings() {}

  /** Returns each file's text, and a slash for each folder. */
  static Map<String, String> of(Transaction tx) throws IOException {
    Map<String, String> all = new TreeMap<>();
    for (String name : tx.walk("")) {
      all.put(name, tx.attributes(name).isDirectory() ? "/" : tx.readString(name));
    }
    return all;
  }

  static Map<String, String> of(Store store) throws IOException {
    return store.call(Isolation.READ_COMMITTED, Holdings::of);
  }

  static Map<String, String> of(Path root) throws IOException {
    Map<String, String> all = new TreeMap<>();
    try (Stream<Path> paths = Files.walk(root)) {
      for (Path path :
          paths.skip(1).filter(each -> !each.startsWith(root.resolve(".txfiles"))).toList()) {
        all.put(
            root.relativize(path).toString(),
            Files.isDirectory(path) ? "/" : Files.readString(path));
      }
    }
    return all;
  }

  static boolean waitsIn(Thread thread, String method) {
    return thread.getState() == Thread.State.WAITING
        && Stream.of(thread.getStackTrace())
            .anyMatch(frame -> frame.getMethodName().equals(method));
  }

  static void await(Callable<Boolean> state) throws Exception {
    while (!state.call()) {
      assertThat(Thread.interrupted()).as("the test's time ran out").isFalse();
      LockSupport.parkNanos(1_000_000);
    }
  }
}
