package io.txfiles.sim;

import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;

/** The entries that a directory had when it was opened. */
final class SimListing implements DirectoryStream<Path> {
  private final Descriptor descriptor;
  private final List<Path> entries;
  private final Filter<? super Path> filter;
  private final AtomicBoolean iterated = new AtomicBoolean();

  SimListing(Descriptor descriptor, List<Path> entries, Filter<? super Path> filter) {
    this.descriptor = descriptor;
    this.entries = entries;
    this.filter = filter;
  }

  @Override
  public Iterator<Path> iterator() {
    if (!descriptor.isOpen() || iterated.getAndSet(true)) {
      throw new IllegalStateException("the directory stream is closed or already iterated");
    }
    return entries.stream().filter(this::accepts).iterator();
  }

  private boolean accepts(Path entry) {
    try {
      return descriptor.isOpen() && filter.accept(entry);
    } catch (IOException e) {
      throw new DirectoryIteratorException(e);
    }
  }

  @Override
  public void close() throws IOException {
    descriptor.close();
  }
}
