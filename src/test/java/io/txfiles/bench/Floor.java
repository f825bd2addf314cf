package io.txfiles.bench;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import io.txfiles.directory.disk.Disk;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.FileStore;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributeView;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/**
 * The least that a store must do that logs a commit and then shows it in plain files. It has no
 * locks or isolation, and could not recover, so it bounds what the design can do.
 *
 * <p>A <i>careful</i> one also makes the calls that txfiles' guarantees need. It looks at each file
 * and its folder before the commit, sets each file's time as its version, and syncs the files once,
 * when it closes. Before an append it reads the sector that a cut could tear, and the free space.
 */
final class Floor implements Peer {
  private static final int PARALLEL_SYNCS = 64;

  private final Path files;
  private final BareLog log;
  private final boolean inPlace;
  private final boolean careful;
  private final Set<Path> unsynced = ConcurrentHashMap.newKeySet();
  private final FileStore volume;

  /** The length of the one file that is appended to. */
  private long end = -1;

  Floor(Path files, Path log, boolean inPlace, boolean careful) throws IOException {
    this.files = files;
    this.log = new BareLog(log);
    this.inPlace = inPlace;
    this.careful = careful;
    this.volume = Files.getFileStore(files);
  }

  @Override
  public void write(int thread, List<String> names, byte[] content, boolean exist)
      throws IOException {
    if (exist) {
      look(files);
      for (String name : names) {
        look(files.resolve(name));
      }
    }
    log.write(thread, names, content, exist);
    for (String name : names) {
      Path file = files.resolve(name);
      Path written = inPlace ? file : files.resolve(name + ".tmp");
      try (FileChannel channel = FileChannel.open(written, CREATE, WRITE)) {
        Peers.writeAll(channel, content);
      }
      stamp(written, file);
      if (!inPlace) {
        Files.move(written, file, ATOMIC_MOVE);
      }
    }
  }

  @Override
  public void append(String name, byte[] content) throws IOException {
    Path file = files.resolve(name);
    end = end < 0 ? Files.size(file) : end;
    look(file);
    try (FileChannel channel = FileChannel.open(file, READ, WRITE)) {
      if (careful) {
        int shared = (int) (end % Disk.SECTOR);
        channel.read(ByteBuffer.allocate(shared), end - shared);
        Bench.check(volume.getUsableSpace() > content.length, "the disk is full");
      }
      log.append(name, content);
      end += channel.write(ByteBuffer.wrap(content), end);
    }
    stamp(file, file);
  }

  @Override
  public byte[] read(String name) throws IOException {
    return Files.readAllBytes(files.resolve(name));
  }

  @Override
  public void close() throws IOException {
    ExecutorService pool = Executors.newFixedThreadPool(PARALLEL_SYNCS);
    try (log) {
      List<Callable<Path>> syncs = new ArrayList<>();
      for (Path file : unsynced) {
        syncs.add(
            () -> {
              Peers.force(file);
              return file;
            });
      }
      for (Future<Path> sync : pool.invokeAll(syncs)) {
        sync.get();
      }
      if (careful) {
        Peers.force(files);
      }
    } catch (InterruptedException | ExecutionException e) {
      throw new IOException(e);
    } finally {
      pool.shutdown();
    }
  }

  private void look(Path path) throws IOException {
    if (careful) {
      Files.readAttributes(path, BasicFileAttributes.class, NOFOLLOW_LINKS);
      Bench.check(Files.isWritable(path), "a file is read-only");
    }
  }

  private void stamp(Path written, Path file) throws IOException {
    if (careful) {
      FileTime now = FileTime.from(Instant.now());
      Files.getFileAttributeView(written, BasicFileAttributeView.class).setTimes(now, now, null);
      unsynced.add(file);
    }
  }
}
