package io.txfiles.directory.log;

import io.txfiles.directory.disk.Access;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What one name stands for after a commit. It never refers to another name in the tree, so it can
 * be applied again whatever has happened since.
 *
 * @param staged the staged file of {@link Action#ADOPT} and {@link Action#LINK}
 */
public record Change(
    String name, Action action, @Nullable Path staged, List<Write> writes, Access access) {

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
  public record Write(long position, Data data) {}

  public static Change of(String name, Action action, Access access) {
    return new Change(name, action, null, List.of(), access);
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
