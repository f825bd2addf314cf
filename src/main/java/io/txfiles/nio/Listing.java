package io.txfiles.nio;

import io.txfiles.ConflictException;
import java.io.IOException;
import java.nio.file.ClosedDirectoryStreamException;
import java.nio.file.ClosedFileSystemException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** The children that a folder had when it was opened, in sorted order. */
final class Listing implements DirectoryStream<Path> {
  private final FileSystemSession session;
  private final TxPath folder;
  private final Iterator<String> names;
  private final Filter<? super Path> filter;
  private final AtomicBoolean started = new AtomicBoolean();
  private volatile boolean closed;

  Listing(
      FileSystemSession session, TxPath folder, List<String> names, Filter<? super Path> filter) {
    this.session = session;
    this.folder = folder;
    this.names = names.iterator();
    this.filter = filter;
  }

  @Override
  public Iterator<Path> iterator() {
    if (closed) {
      throw new ClosedDirectoryStreamException();
    }
    checkTransaction();
    if (started.getAndSet(true)) {
      throw new IllegalStateException("a directory stream has only one iterator");
    }
    return new Iterator<>() {
      private @Nullable Path next;

      @Override
      public boolean hasNext() {
        if (next == null) {
          next = advance();
        }
        return next != null;
      }

      @Override
      public Path next() {
        Path child = next != null ? next : advance();
        if (child == null) {
          throw new NoSuchElementException();
        }
        next = null;
        return child;
      }
    };
  }

  @Override
  public void close() {
    closed = true;
  }

  private @Nullable Path advance() {
    try {
      while (!closed && names.hasNext()) {
        checkTransaction();
        Path child = folder.resolve(names.next());
        if (filter.accept(child)) {
          return child;
        }
      }
      return null;
    } catch (IOException e) {
      throw new DirectoryIteratorException(e);
    }
  }

  /** The caller has not closed the stream, so a quiet end would pass for a short folder. */
  private void checkTransaction() {
    try {
      session.checkOpen();
    } catch (ConflictException e) {
      throw new DirectoryIteratorException(e);
    } catch (ClosedFileSystemException e) {
      throw (ClosedDirectoryStreamException) new ClosedDirectoryStreamException().initCause(e);
    }
  }
}
