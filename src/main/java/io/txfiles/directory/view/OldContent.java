package io.txfiles.directory.view;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.log.DataStream;
import io.txfiles.directory.tree.Scratch;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** A content that snapshots need and the store no longer has. Its files go with its last user. */
final class OldContent {
  private final Disk disk;
  private final Scratch scratch;
  private final AtomicLong total;
  private final List<Data> parts = new ArrayList<>();
  private final List<Path> files = new ArrayList<>(1);
  private final AtomicInteger users = new AtomicInteger(1);
  private long bytes;

  /**
   * Creates an empty one, whose maker is its first user.
   *
   * @param total counts the bytes of all
   */
  OldContent(Disk disk, Scratch scratch, AtomicLong total) {
    this.disk = disk;
    this.scratch = scratch;
    this.total = total;
  }

  List<Data> parts() {
    return parts;
  }

  void keepLink(Path link) throws IOException {
    Path copy = newFile();
    disk.copyLink(link, copy);
    parts.add(new Data.Extent(copy, 0, 0));
  }

  /**
   * Takes over some bytes. A large run gets a second link, and all else a copy.
   *
   * @param linkFrom the least length that is worth a link
   */
  void keep(List<Data> runs, long linkFrom) throws IOException {
    List<Data> small = new ArrayList<>();
    for (Data run : runs) {
      if (run instanceof Data.Extent extent && run.length() >= linkFrom) {
        Path link = newFile();
        if (disk.tryLink(extent.file(), link)) {
          copy(small);
          add(new Data.Extent(link, extent.offset(), extent.length()));
          continue;
        }
      }
      small.add(run);
    }
    copy(small);
  }

  OldContent share() {
    users.incrementAndGet();
    return this;
  }

  void release() {
    if (users.decrementAndGet() == 0) {
      disk.discard(files);
      total.addAndGet(-bytes);
    }
  }

  private void copy(List<Data> runs) throws IOException {
    if (!runs.isEmpty()) {
      Path file = newFile();
      add(new Data.Extent(file, 0, DataStream.save(disk, runs, file)));
      runs.clear();
    }
  }

  private void add(Data.Extent part) {
    parts.add(part);
    bytes += part.length();
    total.addAndGet(part.length());
  }

  private Path newFile() {
    Path file = scratch.newUnownedDraft();
    files.add(file);
    return file;
  }
}
