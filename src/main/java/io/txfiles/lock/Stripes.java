package io.txfiles.lock;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/** A fixed set of values, among which keys are spread so that they rarely share a mutex. */
final class Stripes<T> {
  private static final int BITS = 8;

  private final List<T> all = new ArrayList<>(1 << BITS);

  Stripes(Supplier<T> factory) {
    for (int i = 0; i < 1 << BITS; i++) {
      all.add(factory.get());
    }
  }

  T of(Object key) {
    // The top bits of a product, because the HashMap within a stripe goes by the low bits.
    return all.get((key.hashCode() * 0x9E3779B9) >>> (Integer.SIZE - BITS));
  }

  List<T> all() {
    return all;
  }
}
