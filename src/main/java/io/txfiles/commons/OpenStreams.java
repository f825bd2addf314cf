package io.txfiles.commons;

import java.io.IOException;
import java.io.InputStream;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.commons.io.input.ProxyInputStream;
import org.apache.commons.transaction.util.LoggerFacade;

/** Input streams that are closed for their readers, who were never obliged to do it. */
final class OpenStreams {
  private final Set<InputStream> open = ConcurrentHashMap.newKeySet();
  private final LoggerFacade logger;
  private volatile boolean closed;

  OpenStreams(LoggerFacade logger) {
    this.logger = logger;
  }

  /** Tracks a stream. {@code whenDone} runs once, at its end or when it is closed. */
  InputStream add(InputStream content, Runnable whenDone) {
    var stream = new Tracked(content, whenDone);
    open.add(stream);
    if (closed) {
      closeAll();
    }
    return stream;
  }

  /** Closes these streams and any that come later. A failure loses nothing, so it is logged. */
  void closeAll() {
    closed = true;
    for (InputStream stream : open) {
      try {
        stream.close();
      } catch (IOException e) {
        logger.logWarning("could not close a resource's input stream", e);
      }
    }
  }

  private final class Tracked extends ProxyInputStream {
    private final Runnable whenDone;
    private final AtomicBoolean done = new AtomicBoolean();

    Tracked(InputStream content, Runnable whenDone) {
      super(content);
      this.whenDone = whenDone;
    }

    @Override
    protected void afterRead(int count) {
      if (count < 0) {
        finish();
      }
    }

    @Override
    public void close() throws IOException {
      open.remove(this);
      try {
        super.close();
      } finally {
        finish();
      }
    }

    private void finish() {
      if (!done.getAndSet(true)) {
        whenDone.run();
      }
    }
  }
}
