package io.txfiles.internal;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.StoreStatus;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A store's status, and those who watch it. A listener has a thread only while it has news. */
public final class Listeners {
  private static final Logger log = LoggerFactory.getLogger(Listeners.class);

  private final String store;
  private volatile StoreStatus status;

  @GuardedBy("this")
  private final Map<Consumer<StoreStatus>, Executor> queues = new LinkedHashMap<>();

  public Listeners(String store, StoreStatus initial) {
    this.store = store;
    this.status = initial;
  }

  public StoreStatus status() {
    return status;
  }

  public synchronized StoreStatus add(Consumer<StoreStatus> listener) {
    queues.computeIfAbsent(
        listener,
        unused ->
            new ThreadPoolExecutor(
                0,
                1,
                1,
                MILLISECONDS,
                new LinkedBlockingQueue<>(),
                Threads.forApplication("listener", store)));
    return status;
  }

  public synchronized void remove(Consumer<StoreStatus> listener) {
    queues.remove(listener);
  }

  /** Sets the status and, if it differs, tells every listener. */
  public synchronized void announce(StoreStatus next) {
    if (!next.equals(status)) {
      status = next;
      queues.forEach((listener, queue) -> queue.execute(() -> tell(listener, next)));
    }
  }

  private void tell(Consumer<StoreStatus> listener, StoreStatus news) {
    try {
      listener.accept(news);
    } catch (Throwable e) {
      log.warn("store {}: a listener failed on hearing {}", store, news.state(), e);
    }
  }
}
