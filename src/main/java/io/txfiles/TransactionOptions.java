package io.txfiles;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** How a transaction runs. Immutable: each {@code with} method returns a changed copy. */
public final class TransactionOptions {
  private static final int MAX_ID_LENGTH = 1000;
  private static final TransactionOptions DEFAULTS =
      new TransactionOptions(Isolation.SERIALIZABLE, null, false, false, null, 0);

  private final Isolation isolation;
  private final @Nullable Duration timeout;
  private final boolean softTimeout;
  private final boolean readOnly;
  private final @Nullable String id;
  private final int priority;

  private TransactionOptions(
      Isolation isolation,
      @Nullable Duration timeout,
      boolean softTimeout,
      boolean readOnly,
      @Nullable String id,
      int priority) {
    this.isolation = requireNonNull(isolation, "isolation");
    this.timeout = timeout;
    this.softTimeout = softTimeout;
    this.readOnly = readOnly;
    this.id = id;
    this.priority = priority;
  }

  /** Returns the options of a serializable, writable transaction with the store's timeout. */
  public static TransactionOptions defaults() {
    return DEFAULTS;
  }

  /** Sets the isolation level. */
  public TransactionOptions withIsolation(Isolation isolation) {
    return new TransactionOptions(isolation, timeout, softTimeout, readOnly, id, priority);
  }

  /**
   * Sets how long the transaction may take to reach prepare or commit. After that it can only roll
   * back, and whoever waits for its locks takes them. {@code ChronoUnit.FOREVER.getDuration()} sets
   * no limit.
   */
  public TransactionOptions withTimeout(Duration timeout) {
    return new TransactionOptions(isolation, positive(timeout), false, readOnly, id, priority);
  }

  /**
   * Sets a timeout after which the transaction is rolled back only if another waits for one of its
   * locks. Otherwise it goes on, and may commit.
   */
  public TransactionOptions withSoftTimeout(Duration timeout) {
    return new TransactionOptions(isolation, positive(timeout), true, readOnly, id, priority);
  }

  /** Sets whether every write is refused. */
  public TransactionOptions withReadOnly(boolean readOnly) {
    return new TransactionOptions(isolation, timeout, softTimeout, readOnly, id, priority);
  }

  /** Sets the caller's own id: any text of 1 to 1,000 characters that no live transaction has. */
  public TransactionOptions withId(String id) {
    if (id.isEmpty() || id.length() > MAX_ID_LENGTH) {
      throw new IllegalArgumentException(
          "a transaction id has 1 to " + MAX_ID_LENGTH + " characters, not " + id.length());
    }
    return new TransactionOptions(isolation, timeout, softTimeout, readOnly, id, priority);
  }

  /**
   * Sets the priority, 0 by default. Where the store chooses the victim of a deadlock, it takes the
   * transaction with the lowest, and of several the youngest.
   */
  public TransactionOptions withPriority(int priority) {
    return new TransactionOptions(isolation, timeout, softTimeout, readOnly, id, priority);
  }

  /** Returns the isolation level. */
  public Isolation isolation() {
    return isolation;
  }

  /** Returns the timeout, or empty for the store's. */
  public Optional<Duration> timeout() {
    return Optional.ofNullable(timeout);
  }

  /** Returns whether the timeout was set by {@link #withSoftTimeout}. */
  public boolean isTimeoutSoft() {
    return softTimeout;
  }

  /** Returns whether every write is refused. */
  public boolean isReadOnly() {
    return readOnly;
  }

  /** Returns the caller's id, or empty if the store makes one up. */
  public Optional<String> id() {
    return Optional.ofNullable(id);
  }

  /** Returns the priority in a deadlock. */
  public int priority() {
    return priority;
  }

  private static Duration positive(Duration timeout) {
    if (timeout.isNegative() || timeout.isZero()) {
      throw new IllegalArgumentException("a transaction's timeout must be positive: " + timeout);
    }
    return timeout;
  }
}
