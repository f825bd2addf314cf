package io.txfiles.directory.tree;

import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.disk.Unsynced;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.log.Change.Write;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.log.DataStream;
import io.txfiles.directory.tree.Strays.Spot;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;

/** Writes into files that exist, and gives them their time and access. */
final class Amender {
  private static final int OWNER_READ = 0400;
  private static final int OWNER_READ_WRITE = 0600;

  private final Disk disk;
  private final Tree tree;
  private final Unsynced unsynced;
  private final Writes writes;

  Amender(Disk disk, Tree tree, Unsynced unsynced, Writes writes) {
    this.disk = disk;
    this.tree = tree;
    this.unsynced = unsynced;
    this.writes = writes;
  }

  /**
   * Carries out a change's writes at their positions, which can be repeated.
   *
   * @return false if another program took the file at the last moment
   */
  boolean rewrite(Spot file, Job job, Access wanted) throws IOException {
    Change change = job.change();
    if (change.action() != Action.WRITE && change.writes().isEmpty()) {
      return amend(file, job, wanted, null);
    }
    long size = file.stat().size();
    long start = change.writes().isEmpty() ? 0 : change.writes().get(0).position();
    // A file that another program has shortened must get no hole.
    List<Write> placed = start > size ? change.writesFrom(start, size) : change.writes();
    return amend(
        file,
        job,
        wanted,
        () -> {
          try (Handle handle = disk.openToWrite(file.path())) {
            beginWriting(file, job);
            writes.apply(placed, handle);
            if (change.action() == Action.WRITE && size > change.bytesWritten()) {
              handle.truncate(change.bytesWritten());
            }
          }
        });
  }

  /**
   * Adds bytes wherever the file ends at that instant, as another program may be truncating it or
   * adding to it. It leaves out what an earlier attempt has added.
   */
  boolean append(Spot file, Job job, List<Data> added) throws IOException {
    Stat before = job.history().beforeTouching(file.stat());
    long done = before == null ? 0 : agreeing(file, before.size(), added);
    return amend(
        file,
        job,
        job.change().access(),
        () -> {
          try (Handle handle = disk.openToAppend(file.path());
              DataStream in = DataStream.of(disk, added)) {
            beginWriting(file, job);
            in.skipNBytes(done);
            in.forEachChunk(handle::append);
          }
        });
  }

  /** Returns how many of some bytes the file has from a position on. */
  long agreeing(Spot file, long position, List<Data> bytes) throws IOException {
    List<Data> rest =
        List.of(new Data.Extent(file.path(), position, Math.max(0, file.stat().size() - position)));
    try (InputStream there = new BufferedInputStream(DataStream.of(disk, rest));
        InputStream wanted = new BufferedInputStream(DataStream.of(disk, bytes))) {
      long count = 0;
      for (int next; (next = wanted.read()) >= 0 && next == there.read(); ) {
        count++;
      }
      return count;
    }
  }

  private void beginWriting(Spot file, Job job) throws IOException {
    if (!file.stat().isSameFile(Metadata.BASIC.stat(file.path()))) {
      throw new NoSuchFileException(file.path().toString(), null, "another program has moved it");
    }
    job.history().noteTouched(file.stat());
  }

  private boolean amend(Spot file, Job job, Access wanted, @Nullable IORunnable write)
      throws IOException {
    Path path = file.path();
    Stat found = file.stat();
    // A later commit may have made the file read-only, and the JDK opens it to set its time.
    Access present = found.access().plus(write != null ? OWNER_READ_WRITE : OWNER_READ);
    disk.setAccess(path, found.access(), present);
    Closeable hold = unsynced.hold(tree.key(job.name()), path, found);
    try (hold) {
      if (write != null) {
        write.run();
      }
      try {
        disk.setModified(path, job.stamp());
        disk.setAccess(path, present, wanted);
        return true;
      } catch (NoSuchFileException takenWithAllItsBytes) {
        return false;
      }
    }
  }
}
