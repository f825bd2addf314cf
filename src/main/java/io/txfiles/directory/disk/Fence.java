package io.txfiles.directory.disk;

import static io.txfiles.internal.Calls.asSupplier;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.StoreStoppedException;
import java.io.Closeable;
import java.io.IOException;
import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.IOSupplier;

/** Ends all I/O of one run of a store, whatever its threads are doing. */
final class Fence {
  private final String store;
  private final AtomicInteger calls = new AtomicInteger();
  private volatile boolean closed;

  /** Weak, so that the JDK can close a stream that its reader dropped. */
  @GuardedBy("this")
  private final Set<Closeable> descriptors = Collections.newSetFromMap(new WeakHashMap<>());

  Fence(String store) {
    this.store = store;
  }

  <T> T call(IOSupplier<T> call) throws IOException {
    // Counted first, so that close either waits for this call or is seen by it.
    calls.incrementAndGet();
    try {
      if (closed) {
        throw new StoreStoppedException("store " + store + " has stopped", null);
      }
      return call.get();
    } finally {
      calls.decrementAndGet();
    }
  }

  void run(IORunnable call) throws IOException {
    call(asSupplier(call));
  }

  synchronized <T extends Closeable> T track(T descriptor) {
    descriptors.add(descriptor);
    return descriptor;
  }

  synchronized void forget(Closeable descriptor) {
    descriptors.remove(descriptor);
  }

  boolean isClosed() {
    return closed;
  }

  /** Refuses further calls, waits for those under way, and closes every descriptor. */
  void close() throws IOException {
    closed = true;
    while (calls.get() > 0) {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1));
    }
    IOUtils.close(tracked());
  }

  private synchronized Closeable[] tracked() {
    return descriptors.toArray(Closeable[]::new);
  }
}
