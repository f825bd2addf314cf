package io.txfiles.internal;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Arrays;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.commons.io.IOUtils;

/**
 * The file that says that a copy is not whole. It has the name of a store's own folder, which no
 * user's file can have, and which keeps every release from opening the copy.
 */
public final class ExportMarker implements Closeable {
  /** Follows the name of a folder that has the marker. */
  public static final String REFUSAL =
      "is an unfinished export, so files may be missing or cut short: its "
          + Names.RESERVED
          + " is not a folder, but the marker that an export removes last. Export into it again";

  private static final byte[] TEXT =
      "txfiles export: this copy is unfinished. Export into this folder again.\n"
          .getBytes(US_ASCII);

  /** Closing a second descriptor of a marker would drop this process's lock on it. */
  private static final Set<Path> OPEN = ConcurrentHashMap.newKeySet();

  private final Path path;
  private final FileChannel channel;
  private boolean closed;

  private ExportMarker(Path path, FileChannel channel) {
    this.path = path;
    this.channel = channel;
  }

  /** Returns whether a folder has the marker. A power cut may have garbled its text. */
  public static boolean isIn(Path folder) throws IOException {
    try {
      return attributes(folder.resolve(Names.RESERVED)).isRegularFile();
    } catch (NoSuchFileException e) {
      return false;
    }
  }

  /** Creates the marker in a folder that no other export knows of. */
  static ExportMarker create(Path folder) throws IOException {
    Path path = folder.resolve(Names.RESERVED);
    return new ExportMarker(path, FileChannel.open(path, CREATE_NEW, WRITE));
  }

  /** Creates a folder's marker or takes it over, and keeps other exports out until it is closed. */
  static ExportMarker claim(Path folder) throws IOException {
    Path path = folder.resolve(Names.RESERVED);
    if (!OPEN.add(path)) {
      throw busy(folder);
    }
    FileChannel channel = null;
    try {
      try {
        Files.createFile(path);
      } catch (FileAlreadyExistsException expected) {
        // The lock tells whether its export still runs.
      }
      Object before = attributes(path).fileKey();
      channel = FileChannel.open(path, READ, WRITE, NOFOLLOW_LINKS);
      // An export that has just finished leaves a lock on a file that has no name.
      if (channel.tryLock() == null || !Objects.equals(before, attributes(path).fileKey())) {
        throw busy(folder);
      }
      return new ExportMarker(path, channel);
    } catch (IOException | RuntimeException | Error e) {
      IOUtils.closeQuietly(channel, e::addSuppressed);
      OPEN.remove(path);
      throw e;
    }
  }

  Path path() {
    return path;
  }

  /** Returns whether an export wrote it, and so all else in its folder. */
  boolean isWritten() throws IOException {
    return Arrays.equals(TEXT, Channels.newInputStream(channel).readNBytes(TEXT.length + 1));
  }

  /** Writes and syncs its text. Its name is durable once the folder has been synced. */
  void write() throws IOException {
    channel.truncate(0);
    for (ByteBuffer rest = ByteBuffer.wrap(TEXT); rest.hasRemaining(); ) {
      channel.write(rest, rest.position());
    }
    channel.force(true);
  }

  /**
   * Removes it while it is still locked, so that no other export takes a whole copy for its own.
   */
  void remove() throws IOException {
    Files.delete(path);
    // Until then FUSE and NFS keep it in the folder, under another name.
    close();
  }

  @Override
  public void close() throws IOException {
    if (!closed) {
      closed = true;
      try {
        channel.close();
      } finally {
        OPEN.remove(path);
      }
    }
  }

  private static BasicFileAttributes attributes(Path path) throws IOException {
    return Files.readAttributes(path, BasicFileAttributes.class, NOFOLLOW_LINKS);
  }

  private static FileSystemException busy(Path folder) {
    return new FileSystemException(folder.toString(), null, "another export is writing here");
  }
}
