package io.txfiles.internal;

import static java.util.Objects.requireNonNull;

import io.txfiles.PublishDelayedException;
import io.txfiles.Store;
import io.txfiles.TransactionOptions;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.apache.commons.io.function.IORunnable;

/**
 * For adapters, whose callers take any exception for a failure and would repeat a commit that
 * stands. To them a change that waits for the file system is a success with a warning.
 */
public final class Waits {
  private Waits() {}

  /** Commits, recovers or closes. Each has done its work by the time that it reports a wait. */
  public static void tolerate(IORunnable call, Consumer<String> warn) throws IOException {
    try {
      call.run();
    } catch (PublishDelayedException e) {
      warn.accept(String.valueOf(e.getMessage()));
    }
  }

  /** As {@link Store#call}, which loses the result if the commit waits. */
  public static <T> T call(
      Store store,
      TransactionOptions options,
      Store.Query<T, RuntimeException> query,
      Consumer<String> warn)
      throws IOException {
    var result = new AtomicReference<T>();
    tolerate(() -> store.run(options, tx -> result.set(query.call(tx))), warn);
    return requireNonNull(result.get());
  }
}
