package io.txfiles.directory.disk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import io.txfiles.StoreInUseException;
import io.txfiles.internal.ThisProcess;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The claim that one process has on a store.
 *
 * <p>Closing any descriptor of a file drops all the POSIX locks that the process has on it. So the
 * lock file is opened only after the path is claimed within the JVM, it is never read or deleted,
 * and the owner's details go into another file.
 */
public final class Ownership implements Closeable {
  private static final Set<Path> CLAIMED = ConcurrentHashMap.newKeySet();

  /** Channels that ran into a lock of another class loader's, which closing them would drop. */
  private static final Map<Path, FileChannel> PARKED = new ConcurrentHashMap<>();

  private static final Pattern OWNER = Pattern.compile("pid (\\d{1,18})\nhost (.*)\n");

  private final Layout layout;
  private final FileChannel channel;

  private Ownership(Layout layout, FileChannel channel) {
    this.layout = layout;
    this.channel = channel;
  }

  public static Ownership claim(Layout layout) throws IOException {
    if (!CLAIMED.add(layout.root())) {
      throw inUseHere(layout);
    }
    try {
      return new Ownership(layout, lock(layout));
    } catch (IOException | RuntimeException e) {
      CLAIMED.remove(layout.root());
      throw e;
    }
  }

  /** Records who the owner is. The file keeps its length, so this works on a full disk. */
  public void sign() throws IOException {
    String details = "pid " + ThisProcess.pid() + "\nhost " + ThisProcess.host() + "\n";
    try (OutputStream out = Files.newOutputStream(layout.owner(), CREATE, WRITE)) {
      out.write((details + " ".repeat(Math.max(0, 300 - details.length())) + "\n").getBytes(UTF_8));
    }
  }

  @Override
  public void close() throws IOException {
    try {
      channel.close();
    } finally {
      CLAIMED.remove(layout.root());
    }
  }

  private static FileChannel lock(Layout layout) throws IOException {
    FileChannel channel = PARKED.remove(layout.root());
    if (channel == null) {
      channel = FileChannel.open(layout.lock(), CREATE, WRITE);
    }
    try {
      if (channel.tryLock() == null) {
        throw inUseElsewhere(layout);
      }
      return channel;
    } catch (OverlappingFileLockException e) {
      PARKED.put(layout.root(), channel);
      throw inUseHere(layout);
    } catch (IOException | RuntimeException e) {
      channel.close();
      throw e;
    }
  }

  private static StoreInUseException inUseHere(Layout layout) {
    var owner = new StoreInUseException.Owner(ThisProcess.pid(), ThisProcess.host());
    return new StoreInUseException(layout.store(), Optional.of(owner));
  }

  private static StoreInUseException inUseElsewhere(Layout layout) throws IOException {
    boolean signed = Disk.exists(layout.owner());
    Matcher found =
        OWNER.matcher(signed ? new String(Files.readAllBytes(layout.owner()), UTF_8) : "");
    return new StoreInUseException(
        layout.store(),
        found.lookingAt()
            ? Optional.of(
                new StoreInUseException.Owner(Long.parseLong(found.group(1)), found.group(2)))
            : Optional.empty());
  }
}
