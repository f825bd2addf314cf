package io.txfiles.directory.log;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apache.commons.io.input.UnsynchronizedByteArrayInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds the log's entries. It looks at every sector, not only up to the first bad one, because only
 * what follows tells damage from a torn tail.
 */
public final class LogReader {
  private final Disk disk;
  private final Control.State start;
  private final Consumer<String> problems;
  private final List<Entry> entries = new ArrayList<>();
  private @Nullable Frame last;
  private int entriesBeforeLast;
  private int entriesBeforeLoss;
  private boolean mayLackEnd;
  private long tornNumber = -1;

  private LogReader(Disk disk, Control.State start, Consumer<String> problems) {
    this.disk = disk;
    this.start = start;
    this.problems = problems;
  }

  public static LogReader read(Disk disk, Control.State start, Consumer<String> problems)
      throws IOException {
    var reader = new LogReader(disk, start, problems);
    reader.scan(start.generation());
    reader.scan(start.generation() + 1);
    return reader;
  }

  /** Returns every entry that can be read, in order. */
  public List<Entry> entries() {
    return entries;
  }

  /** Returns how many entries come before the last damage. */
  public int entriesBeforeLoss() {
    return mayLackEnd ? entries.size() : entriesBeforeLoss;
  }

  /** Returns whether commits that are newer than all that can be read may have been lost. */
  public boolean mayLackEnd() {
    return mayLackEnd;
  }

  public @Nullable Frame last() {
    return last;
  }

  public long nextFrame() {
    return last == null ? start.firstFrame() : last.number() + 1;
  }

  /** Returns whether a frame after the last was begun and not finished. */
  public boolean endsTorn() {
    return tornNumber == nextFrame();
  }

  private void scan(long generation) throws IOException {
    Path path = disk.layout().log(generation);
    try (Handle file = disk.openBriefly(path)) {
      long size = file.size() / Disk.SECTOR * Disk.SECTOR;
      if (size < LogFile.INITIAL_SIZE) {
        mayLackEnd = true;
        problems.accept(
            path + " has " + size + " bytes, and never has fewer than " + LogFile.INITIAL_SIZE);
      }
      byte[] window = new byte[(int) Math.min(size, Handle.CHUNK)];
      long windowStart = 0;
      long windowEnd = 0;
      for (long position = 0; position < size; ) {
        if (position >= windowEnd) {
          windowStart = position;
          windowEnd = Math.min(size, position + window.length);
          file.readFully(position, window, 0, (int) (windowEnd - position));
        }
        Frame frame = Frame.decode(start.salt(), position, window, (int) (position - windowStart));
        if (frame != null && frame.generation() > generation) {
          mayLackEnd = true;
          problems.accept(
              path
                  + " has generation "
                  + frame.generation()
                  + ", but the control file says "
                  + generation);
          return;
        }
        boolean whole =
            frame != null && frame.generation() == generation && take(file, size, frame);
        position = frame != null && whole ? frame.end() : position + Disk.SECTOR;
      }
    }
  }

  private boolean take(Handle file, long size, Frame frame) throws IOException {
    long from = frame.position() + Frame.HEADER;
    byte[] bytes = frame.end() <= size ? file.readFully(from, frame.length()) : null;
    if (bytes == null || Frame.checksum(bytes, 0, bytes.length) != frame.checksum()) {
      tornNumber = Math.max(tornNumber, frame.number());
      return false;
    }
    if (frame.number() > nextFrame()) {
      noteLoss(gapBefore(frame));
    } else if (frame.number() < nextFrame()) {
      // An earlier recovery repeated the last frame, and the copy is the one that it forced.
      entries.subList(entriesBeforeLast, entries.size()).clear();
    }
    last = frame;
    entriesBeforeLast = entries.size();
    var stream = UnsynchronizedByteArrayInputStream.builder().setByteArray(bytes).get();
    var decoder = new Decoder(disk.layout(), file.path(), from, stream);
    try {
      entries.addAll(decoder.strictly(decoder::readEntries));
    } catch (MalformedException e) {
      noteLoss(String.valueOf(e.getMessage()));
    }
    return true;
  }

  private void noteLoss(String problem) {
    problems.accept(problem);
    entriesBeforeLoss = entries.size();
  }

  private String gapBefore(Frame frame) {
    Path damaged = disk.layout().log(last == null ? start.generation() : last.generation());
    return String.format(
        "%s is damaged after byte %d: expected frame %d, but the next that can be read is frame %d,"
            + " at byte %d of %s",
        damaged,
        last == null ? 0 : last.end(),
        nextFrame(),
        frame.number(),
        frame.position(),
        disk.layout().log(frame.generation()).getFileName());
  }
}
