package io.txfiles.sim;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.AtomicMoveNotSupportedException;
import java.nio.file.FileSystemException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Puts each call to the interceptor and raises the fault that it asks for. */
final class Calls {
  static final String NO_SPACE = "No space left on device";
  private static final String IO_ERROR = "Input/output error";

  interface Query<T> {
    T get() throws IOException;
  }

  interface Action {
    void run() throws IOException;
  }

  private final AtomicLong mutating = new AtomicLong();
  private volatile @Nullable Interceptor interceptor;

  void intercept(@Nullable Interceptor interceptor) {
    this.interceptor = interceptor;
  }

  long mutating() {
    return mutating.get();
  }

  <T> T get(Call call, Query<T> query) throws IOException {
    return get(call, query, result -> {});
  }

  /** Runs a call whose result must be undone if the caller will never receive it. */
  <T> T get(Call call, Query<T> query, Consumer<T> discard) throws IOException {
    Fault fault = ask(call);
    if (prevents(fault)) {
      throw failure(call, fault);
    }
    T result = query.get();
    if (fault == Fault.FAIL_AFTER) {
      discard.accept(result);
      throw failure(call, fault);
    }
    return result;
  }

  void run(Call call, Action action) throws IOException {
    get(
        call,
        () -> {
          action.run();
          return call;
        });
  }

  Fault ask(Call call) {
    if (call.mutates()) {
      mutating.incrementAndGet();
    }
    Interceptor current = interceptor;
    try {
      return current == null ? Fault.NONE : current.before(call);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return Fault.NONE;
    }
  }

  static boolean prevents(Fault fault) {
    return fails(fault) && fault != Fault.FAIL_AFTER;
  }

  static boolean fails(Fault fault) {
    return switch (fault) {
      case FAIL_BEFORE, FAIL_AFTER, PARTIAL_THEN_FAIL, DISK_FULL, DENIED, CROSS_DEVICE -> true;
      case NONE, SHORT, IGNORE -> false;
    };
  }

  /** As in the JDK, an error on a descriptor does not name the file. */
  static IOException failure(Call call, Fault fault) {
    if (fault == Fault.DENIED) {
      return new AccessDeniedException(call.path().toString());
    }
    if (fault == Fault.CROSS_DEVICE) {
      return new AtomicMoveNotSupportedException(
          call.path().toString(), null, "Invalid cross-device link");
    }
    String reason = fault == Fault.DISK_FULL ? NO_SPACE : IO_ERROR;
    return switch (call.kind()) {
      case READ, WRITE, TRUNCATE, FORCE, LOCK, CLOSE -> new IOException(reason);
      default -> new FileSystemException(call.path().toString(), null, reason);
    };
  }
}
