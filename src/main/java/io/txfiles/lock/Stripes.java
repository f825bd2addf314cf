package io.txfiles.lock;

import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Values among which keys are spread, so that they rarely share a mutex. Each is made on demand.
 */
final class Stripes<T> {
  /** Enough that threads seldom wait for each other. */
  static final int FEW = 1 << 8;

  /**
   * Enough that threads which keep to their own keys seldom write the same memory. Fetching a
   * stripe from another core's cache can cost more than all the rest of a request.
   */
  static final int MANY = 1 << 14;

  private final AtomicReferenceArray<@Nullable T> slots;
  private final Supplier<T> factory;

  Stripes(int count, Supplier<T> factory) {
    this.slots = new AtomicReferenceArray<>(count);
    this.factory = factory;
  }

  T of(Object key) {
    // The top bits of a product, because the HashMap within a stripe goes by the low bits.
    long mixed = Integer.toUnsignedLong(key.hashCode() * 0x9E3779B9);
    int index = (int) ((mixed * slots.length()) >>> Integer.SIZE);
    T found = slots.get(index);
    if (found != null) {
      return found;
    }
    T made = factory.get();
    return Objects.requireNonNullElse(slots.compareAndExchange(index, null, made), made);
  }

  /** Returns those that have been made. */
  List<T> all() {
    return IntStream.range(0, slots.length())
        .mapToObj(slots::get)
        .filter(Objects::nonNull)
        .toList();
  }
}
