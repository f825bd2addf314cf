package io.txfiles.directory.log;

import io.txfiles.directory.disk.Access;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apache.commons.io.function.IOFunction;
import org.jspecify.annotations.Nullable;

/**
 * What one name stands for after a commit. It never refers to another name in the tree, so it can
 * be applied again whatever has happened since.
 *
 * @param staged the staged file of {@link Action#ADOPT} and {@link Action#LINK}
 * @param base null in a change that the first release logged
 */
public record Change(
    String name,
    Action action,
    @Nullable Path staged,
    List<Write> writes,
    Access access,
    @Nullable Base base) {

  /** What the name is to stand for. */
  public enum Action {
    /** Nothing. */
    DELETE,
    /** A folder. */
    FOLDER,
    /** A symbolic link with the text of the staged one. */
    LINK,
    /** A new file, made of the writes. */
    WRITE,
    /** The staged file, and then the writes. */
    ADOPT,
    /** The file that is there, and then the writes. */
    PATCH;

    public boolean makesFile() {
      return this == WRITE || this == ADOPT || this == PATCH;
    }
  }

  /** Bytes at a position in the file. */
  public record Write(long position, Data data) {
    /** Returns the writes that put these runs one after another. */
    public static List<Write> inTurn(long start, List<Data> runs) {
      List<Write> writes = new ArrayList<>(runs.size());
      long position = start;
      for (Data run : runs) {
        writes.add(new Write(position, run));
        position += run.length();
      }
      return List.copyOf(writes);
    }

    public static List<Data> dataOf(List<Write> writes) {
      return writes.stream().map(Write::data).toList();
    }
  }

  public static Change deleting(String name) {
    return new Change(name, Action.DELETE, null, List.of(), Access.DEFAULT, null);
  }

  public Change withWrites(List<Write> others) {
    return new Change(name, action, staged, others, access, base);
  }

  /** Returns this change with its bytes taken from elsewhere. */
  public Change withData(IOFunction<Data, Data> move) throws IOException {
    List<Write> moved = new ArrayList<>(writes.size());
    for (Write write : writes) {
      moved.add(new Write(write.position(), move.apply(write.data())));
    }
    return withWrites(moved);
  }

  /** Returns where this change appends to the file that is there, if it does. */
  public Base.@Nullable End end() {
    return base == null ? null : base.end();
  }

  /** Returns the writes without what comes before one position, and moved from that to another. */
  public List<Write> writesFrom(long from, long to) {
    List<Write> moved = new ArrayList<>(writes.size());
    for (Write write : writes) {
      long skipped = Math.max(0, from - write.position());
      if (skipped < write.data().length()) {
        moved.add(new Write(write.position() + skipped - from + to, write.data().from(skipped)));
      }
    }
    return moved;
  }

  /** Returns a change that puts a new file with this content in the same place. */
  public Change asNewFile(List<Write> content) {
    Base found = base == null ? null : new Base(base.state(), null);
    return new Change(name, Action.WRITE, null, content, access, found);
  }

  public Path requireStaged() {
    return Objects.requireNonNull(staged);
  }

  public long bytesWritten() {
    long bytes = 0;
    for (Write write : writes) {
      bytes += write.data().length();
    }
    return bytes;
  }

  /** Returns the files, other than the one in the tree, that applying this change reads. */
  public List<Path> sources() {
    List<Path> files = new ArrayList<>();
    if (staged != null) {
      files.add(staged);
    }
    for (Write write : writes) {
      if (write.data() instanceof Data.Extent extent) {
        files.add(extent.file());
      }
    }
    return files;
  }
}
