package io.txfiles.postgres;

import io.txfiles.StoreException;
import io.txfiles.internal.FileErrors;
import java.io.IOException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** How a stream calls its transaction. Unlike the transaction, it fails only with IOExceptions. */
final class Streams {
  private static final Logger log = LoggerFactory.getLogger(Streams.class);

  private Streams() {}

  static <T> T call(Lifecycle life, String name, boolean closed, Workspace.Call<T> call)
      throws IOException {
    if (closed) {
      throw new FileErrors(life.endings.store()).refused(name, "the stream is closed");
    }
    try {
      return life.call(call);
    } catch (IllegalStateException e) {
      throw new StoreException(e.getMessage() + ", which has ended its stream on " + name, e);
    }
  }

  /** If this fails the transaction has ended, and its next call says why. */
  static void close(Lifecycle life, Workspace.Step step) {
    try {
      if (life.work() != null) {
        life.run(step);
      }
    } catch (IOException | IllegalStateException e) {
      log.debug("{} ended before its stream was closed", life.endings.subject(), e);
    }
  }
}
