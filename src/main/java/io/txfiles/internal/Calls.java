package io.txfiles.internal;

import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.IOSupplier;

/** Lets a call with no result pass through the guards that hand a result on. */
public final class Calls {
  private Calls() {}

  public static IOSupplier<Boolean> asSupplier(IORunnable call) {
    return () -> {
      call.run();
      return true;
    };
  }
}
