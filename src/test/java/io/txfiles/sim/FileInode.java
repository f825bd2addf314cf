package io.txfiles.sim;

import io.txfiles.sim.Luck.Aspect;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * A file's visible bytes, and the earlier versions of those that are not yet safe.
 *
 * <p>A sector's array never changes, so versions and images share it. Bytes past the length are
 * zero. A sector without a {@link Doubt} is durable.
 */
final class FileInode extends Inode {
  private static final byte[] ZEROS = new byte[SECTOR];

  private static final class Doubt {
    /** The durable version, then every later one but the visible one. */
    final List<byte[]> earlier = new ArrayList<>();

    /** How much of the durable version was inside the file. The rest was never written. */
    final int savedBytes;

    /** A write touched it, so a cut can destroy all of it. A change of length cannot. */
    boolean written;

    /** The next force will save it. */
    boolean dirty = true;

    Doubt(int savedBytes) {
      this.savedBytes = savedBytes;
    }

    Doubt copy() {
      var copy = new Doubt(savedBytes);
      copy.earlier.addAll(earlier);
      copy.written = written;
      copy.dirty = dirty;
      return copy;
    }

    byte[] lost(Luck luck) {
      if (written && luck.damages()) {
        return luck.below(2) == 0 ? ZEROS : luck.garbage(SECTOR);
      }
      int version = luck.below(2) == 0 ? 0 : luck.below(earlier.size());
      if (version == 0 && savedBytes < SECTOR && luck.damages()) {
        byte[] bytes = luck.garbage(SECTOR);
        System.arraycopy(earlier.get(0), 0, bytes, 0, savedBytes);
        return bytes;
      }
      return earlier.get(version);
    }
  }

  private final List<byte[]> sectors = new ArrayList<>();
  private final SortedMap<Integer, Doubt> doubts = new TreeMap<>();

  /** The durable length, then every later one but the visible one. */
  private final List<Long> earlierLengths = new ArrayList<>();

  private long length;

  FileInode(Metadata metadata) {
    super(metadata);
  }

  @Override
  long length() {
    return length;
  }

  /** Reads at most {@code limit} bytes, and returns their number or -1 at the end. */
  int read(ByteBuffer into, long position, int limit) {
    if (position >= length) {
      return -1;
    }
    int count = (int) Math.min(limit, length - position);
    for (long at = position, end = position + count; at < end; ) {
      int offset = (int) (at % SECTOR);
      int step = (int) Math.min(SECTOR - offset, end - at);
      into.put(sector((int) (at / SECTOR)), offset, step);
      at += step;
    }
    return count;
  }

  void write(ByteBuffer from, long position, int count) {
    long end = position + count;
    if (position > length) {
      for (int index = (int) (length / SECTOR); index < position / SECTOR; index++) {
        replace(index, sector(index));
      }
    }
    for (long at = position; at < end; ) {
      int index = (int) (at / SECTOR);
      int offset = (int) (at % SECTOR);
      int step = (int) Math.min(SECTOR - offset, end - at);
      byte[] bytes = sector(index).clone();
      from.get(bytes, offset, step);
      Doubt doubt = replace(index, bytes);
      doubt.written = true;
      doubt.dirty = true;
      at += step;
    }
    if (end > length) {
      earlierLengths.add(length);
      length = end;
    }
  }

  void truncate(long shorter) {
    for (int index = (int) (shorter / SECTOR); index < sectors.size(); index++) {
      replace(index, prefix(sector(index), bytesOf(index, shorter)));
    }
    earlierLengths.add(length);
    setLength(shorter);
  }

  private Doubt replace(int index, byte[] bytes) {
    Doubt doubt = doubts.computeIfAbsent(index, i -> new Doubt(bytesOf(i, length)));
    doubt.earlier.add(sector(index));
    if (index == sectors.size()) {
      sectors.add(bytes);
    } else {
      sectors.set(index, bytes);
    }
    return doubt;
  }

  private void setLength(long changed) {
    length = changed;
    sectors.subList(sectorsFor(changed), sectors.size()).clear();
  }

  private byte[] sector(int index) {
    return index < sectors.size() ? sectors.get(index) : ZEROS;
  }

  /** Returns how many bytes of a sector lie inside a file of this length. */
  private static int bytesOf(int index, long length) {
    return (int) Math.max(0, Math.min(SECTOR, length - (long) index * SECTOR));
  }

  private static byte[] prefix(byte[] sector, int count) {
    if (count == 0 || count == SECTOR) {
      return count == 0 ? ZEROS : sector;
    }
    byte[] bytes = sector.clone();
    Arrays.fill(bytes, count, SECTOR, (byte) 0);
    return bytes;
  }

  @Override
  void force() {
    doubts.tailMap(sectors.size()).clear();
    doubts.values().removeIf(doubt -> doubt.dirty);
    earlierLengths.clear();
  }

  @Override
  void forceFailed() {
    doubts.values().forEach(doubt -> doubt.dirty = false);
  }

  @Override
  void sync() {
    doubts.clear();
    super.sync();
  }

  @Override
  Inode blank(Metadata metadata) {
    return new FileInode(metadata);
  }

  @Override
  void cutInto(Inode blank, Luck luck, Map<Inode, Inode> images) {
    var image = (FileInode) blank;
    long cutLength = lengthAfterCut(luck);
    int count = sectorsFor(cutLength);
    image.sectors.addAll(sectors);
    while (image.sectors.size() < count) {
      image.sectors.add(ZEROS);
    }
    image.setLength(cutLength);
    doubts
        .headMap(count)
        .forEach(
            (index, doubt) -> {
              if (!luck.keeps(Aspect.SECTOR)) {
                image.sectors.set(index, doubt.lost(luck));
              }
            });
    if (count > 0) {
      image.sectors.set(count - 1, prefix(image.sector(count - 1), bytesOf(count - 1, cutLength)));
    }
  }

  private long lengthAfterCut(Luck luck) {
    if (earlierLengths.isEmpty() || luck.keeps(Aspect.LENGTH)) {
      return length;
    }
    int version = luck.below(2) == 0 ? 0 : luck.below(earlierLengths.size());
    long from = earlierLengths.get(version);
    long to = version + 1 < earlierLengths.size() ? earlierLengths.get(version + 1) : length;
    // A long write extends the file piece by piece, so it can stop at any sector on the way.
    int first = (int) (from / SECTOR) + 1;
    int between = sectorsFor(to) - first;
    return between > 0 && luck.damages() ? (long) (first + luck.below(between)) * SECTOR : from;
  }

  @Override
  void copyInto(Inode blank, Map<Inode, Inode> copies) {
    var copy = (FileInode) blank;
    copy.sectors.addAll(sectors);
    copy.length = length;
    copy.earlierLengths.addAll(earlierLengths);
    doubts.forEach((index, doubt) -> copy.doubts.put(index, doubt.copy()));
  }
}
