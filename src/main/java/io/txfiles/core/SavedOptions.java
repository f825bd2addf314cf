package io.txfiles.core;

import io.txfiles.Isolation;
import io.txfiles.TransactionOptions;
import java.time.Duration;
import java.util.List;

/** A transaction's options as five numbers, which a store keeps with a prepared transaction. */
public final class SavedOptions {
  public static final int COUNT = 5;

  /** In this order for good. */
  private static final List<Isolation> LEVELS =
      List.of(
          Isolation.READ_UNCOMMITTED,
          Isolation.READ_COMMITTED,
          Isolation.REPEATABLE_READ,
          Isolation.SERIALIZABLE);

  private static final int LEVEL = 3;
  private static final int READ_ONLY = 4;
  private static final int SOFT = 8;
  private static final int OWN_ID = 16;

  private SavedOptions() {}

  public static List<Integer> of(TransactionOptions options) {
    Duration timeout = options.timeout().orElse(Duration.ZERO);
    int flags =
        LEVELS.indexOf(options.isolation())
            | (options.isReadOnly() ? READ_ONLY : 0)
            | (options.isTimeoutSoft() ? SOFT : 0)
            | (options.id().isPresent() ? OWN_ID : 0);
    return List.of(
        flags,
        options.priority(),
        (int) (timeout.getSeconds() >>> 32),
        (int) timeout.getSeconds(),
        timeout.getNano());
  }

  /** Returns the options. The first release saved no numbers, and gets the defaults with its id. */
  public static TransactionOptions read(String id, List<Integer> numbers) {
    TransactionOptions options = TransactionOptions.defaults();
    if (numbers.size() != COUNT) {
      return options.withId(id);
    }
    int flags = numbers.get(0);
    options =
        options
            .withIsolation(LEVELS.get(flags & LEVEL))
            .withReadOnly((flags & READ_ONLY) != 0)
            .withPriority(numbers.get(1));
    long seconds = (long) numbers.get(2) << 32 | Integer.toUnsignedLong(numbers.get(3));
    Duration timeout = Duration.ofSeconds(seconds, numbers.get(4));
    if (!timeout.isZero()) {
      options =
          (flags & SOFT) != 0 ? options.withSoftTimeout(timeout) : options.withTimeout(timeout);
    }
    return (flags & OWN_ID) != 0 ? options.withId(id) : options;
  }
}
