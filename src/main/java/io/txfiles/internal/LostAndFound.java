package io.txfiles.internal;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/**
 * Recognises the folder in which {@code fsck} puts what it finds. It belongs to the volume, and as
 * a rule only root can read it. A folder of that name anywhere but at a volume's top is a user's.
 */
public final class LostAndFound {
  static final String NAME = "lost+found";

  private LostAndFound() {}

  /** Returns whether a normal name under {@code root} stands for it. */
  public static boolean isAt(Path root, String name) throws IOException {
    return Names.last(name).equals(NAME) && isAt(Utf8Paths.resolve(root, name));
  }

  /** Returns whether it is at this absolute path. */
  public static boolean isAt(Path path) throws IOException {
    Path parent = path.getParent();
    return path.endsWith(NAME)
        && parent != null
        && Files.isDirectory(path, NOFOLLOW_LINKS)
        && belongsIn(parent);
  }

  /** Returns whether a folder is the top of a volume. */
  static boolean belongsIn(Path folder) throws IOException {
    if (!Utf8Paths.isUnix(folder)) {
      return false;
    }
    try {
      Path real = folder.toRealPath();
      Path above = real.getParent();
      return above == null
          || !Files.getAttribute(real, "unix:dev").equals(Files.getAttribute(above, "unix:dev"));
    } catch (NoSuchFileException justRemoved) {
      return false;
    }
  }
}
