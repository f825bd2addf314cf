package io.txfiles.postgres;

import io.txfiles.StoreException;
import io.txfiles.internal.FileErrors;
import java.io.IOException;
import java.nio.file.FileSystemException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** How a stream calls its transaction. Unlike the transaction, it fails only with IOExceptions. */
final class StreamGate {
  private static final Logger log = LoggerFactory.getLogger(StreamGate.class);

  final String name;

  private final Lifecycle life;
  private boolean closed;

  StreamGate(Lifecycle life, String name) {
    this.life = life;
    this.name = name;
  }

  <T> T call(Workspace.Call<T> call) throws IOException {
    if (closed) {
      throw refused("the stream is closed");
    }
    try {
      return life.call(call);
    } catch (IllegalStateException e) {
      throw new StoreException(e.getMessage() + ", which has ended its stream on " + name, e);
    }
  }

  FileSystemException refused(String reason) {
    return new FileErrors(life.endings.store()).refused(name, reason);
  }

  /** If the last step fails the transaction has ended, and its next call says why. */
  void close(Workspace.Step last) {
    if (closed) {
      return;
    }
    closed = true;
    try {
      if (life.work() != null) {
        life.run(last);
      }
    } catch (IOException | IllegalStateException e) {
      log.debug("{} ended before its stream was closed", life.endings.subject(), e);
    }
  }
}
