package io.txfiles.internal;

import static java.nio.file.attribute.PosixFilePermission.OWNER_EXECUTE;

import io.txfiles.ResourceAttributes;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.NotLinkException;
import java.nio.file.Path;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Copies a snapshot of a store into an {@link ExportTarget}. The caller's thread lists folders
 * until it has a batch of names, and a few threads copy those. Many threads sync, in larger
 * batches.
 */
public final class Export {
  private static final Logger log = LoggerFactory.getLogger(Export.class);

  private static final int BATCH = 2048;
  private static final int BUFFER = 64 * 1024;

  private static final int COPIERS = 3;

  /** How much waits for its sync. A sync amid the copying would stall it on the journal. */
  private static final int UNSYNCED = 16_384;

  /** How often a name is looked at while another program keeps changing it. */
  private static final int LOOKS = 32;

  /**
   * A folder of the copy, which may be synced only when it has all its children.
   *
   * @param unmade how many it still lacks
   */
  private record Folder(String name, ResourceAttributes attributes, AtomicInteger unmade) {}

  /** A file or folder that lacks only its sync. */
  private record Written(String name, ResourceAttributes attributes) {}

  /** Their threads start only when there is work. */
  private record Pools(ExecutorService copiers, ExecutorService syncers) {}

  /** A name to copy. The root is not ours to finish, so its children have no parent. */
  private record Child(String name, @Nullable Folder parent) {}

  /** A failure to read the store, which another program may have caused. */
  private static final class ReadException extends IOException {
    private static final long serialVersionUID = 1L;
    private final IOException failure;

    ReadException(IOException failure) {
      super(failure);
      this.failure = failure;
    }
  }

  private final String store;
  private final Optional<Path> directory;
  private final Transaction snapshot;
  private final Pools pools;
  private final Path into;
  private final ExportWriter writer;
  private final Deque<Child> unlisted = new ConcurrentLinkedDeque<>();
  private final List<Child> batch = new ArrayList<>();
  private final List<Written> written = Collections.synchronizedList(new ArrayList<>());

  /** The folders that we cannot enter once they are finished. */
  private final List<Written> barred = Collections.synchronizedList(new ArrayList<>());

  private Export(
      String store,
      Optional<Path> directory,
      Transaction snapshot,
      Pools pools,
      Path into,
      ExportWriter writer) {
    this.store = store;
    this.directory = directory;
    this.snapshot = snapshot;
    this.pools = pools;
    this.into = into;
    this.writer = writer;
  }

  /**
   * Does {@link Store#export}.
   *
   * @param directory the real path of the store's files, if they are in one
   */
  public static void copy(Store store, Optional<Path> directory, Path target) throws IOException {
    var destination = new ExportTarget(store.name(), target);
    if (directory.isPresent()) {
      destination.spare(directory.get());
    }
    ThreadFactory threads = Threads.named("export", store.name());
    var pools =
        new Pools(
            Executors.newFixedThreadPool(COPIERS - 1, threads),
            Executors.newFixedThreadPool(Parallel.WIDTH - 1, threads));
    try (Transaction snapshot = store.snapshot()) {
      snapshot.setTimeout(ChronoUnit.FOREVER.getDuration());
      destination.fill(
          (into, writer) ->
              new Export(store.name(), directory, snapshot, pools, into, writer).copyAll());
    } finally {
      pools.copiers().shutdown();
      pools.syncers().shutdown();
    }
  }

  private void copyAll() throws IOException {
    enqueue(null, snapshot.list(""));
    copyBatch();
    while (!unlisted.isEmpty()) {
      Child folder = unlisted.pop();
      look(folder.name(), attributes -> copyFolder(folder.name(), attributes));
      made(folder.parent());
      if (unlisted.isEmpty() || written.size() >= UNSYNCED) {
        copyBatch();
      }
    }
    syncWritten();
    // Children first.
    barred.sort(Comparator.comparing(Written::name).reversed());
    for (Written folder : barred) {
      finish(folder);
    }
  }

  private void copyFolder(String name, ResourceAttributes attributes) throws IOException {
    if (name.equals(LostAndFound.NAME) && LostAndFound.belongsIn(into)) {
      throw new FileSystemException(
          path(name).toString(),
          null,
          "store %s has a folder of this name, which here would pass for the volume's own;"
                  .formatted(store)
              + " export into a folder on the volume");
    }
    List<String> children = read(() -> snapshot.list(name));
    writer.createFolder(path(name), attributes);
    // One more, so that an empty folder is counted down too.
    var folder = new Folder(name, attributes, new AtomicInteger(children.size() + 1));
    enqueue(folder, children);
    made(folder);
  }

  private void enqueue(@Nullable Folder parent, List<String> children) throws IOException {
    String folder = parent == null ? "" : parent.name();
    for (String mark : RestoreMarks.of(snapshot, folder, children)) {
      if (!children.contains(Names.last(mark))) {
        writeMark(mark);
      }
    }
    for (String child : children) {
      String name = Names.child(folder, child);
      if (directory.isPresent() && LostAndFound.isAt(directory.get(), name)) {
        passOver(name);
        made(parent);
      } else {
        batch.add(new Child(name, parent));
      }
      if (batch.size() == BATCH) {
        copyBatch();
      }
    }
  }

  private void writeMark(String name) throws IOException {
    try (FileChannel out = writer.createFile(path(name))) {
      Channels.newOutputStream(out).write(RestoreMarks.content());
      writer.shareLikeFolder(path(name), snapshot.attributes(Names.parent(name)));
      out.force(true);
    }
  }

  private void passOver(String lostAndFound) throws IOException {
    try {
      if (!snapshot.list(lostAndFound).isEmpty()) {
        log.warn("store {}: the export leaves out {}, which is the volume's", store, lostAndFound);
      }
    } catch (AccessDeniedException | NoSuchFileException e) {
      log.debug("store {}: the export passes over {}", store, lostAndFound, e);
    }
  }

  private void copyBatch() throws IOException {
    // A copy, as a helper that starts late still looks at its list.
    Parallel.forEach(pools.copiers(), List.copyOf(batch), this::copyChild);
    batch.clear();
    if (written.size() >= UNSYNCED) {
      syncWritten();
    }
  }

  private void syncWritten() throws IOException {
    Parallel.forEach(pools.syncers(), List.copyOf(written), this::finish);
    written.clear();
  }

  private void copyChild(Child child) throws IOException {
    if (look(child.name(), attributes -> {})) {
      unlisted.push(child);
    } else {
      made(child.parent());
    }
  }

  /** Notes that one of a folder's children has been made or passed over. */
  private void made(@Nullable Folder parent) {
    if (parent != null && parent.unmade().decrementAndGet() == 0) {
      (parent.attributes().permissions().contains(OWNER_EXECUTE) ? written : barred)
          .add(new Written(parent.name(), parent.attributes()));
    }
  }

  private void finish(Written each) throws IOException {
    writer.finish(path(each.name()), each.attributes());
  }

  /**
   * Copies what a name stands for, or hands it over and returns true if that is a folder. A
   * snapshot does not hold other programs still, so after a failure to read it looks again.
   */
  private boolean look(String name, IOConsumer<ResourceAttributes> ifFolder) throws IOException {
    for (int looks = 1; ; looks++) {
      try {
        Optional<ResourceAttributes> found = read(() -> find(name));
        if (found.isEmpty()) {
          log.debug("store {}: {} went before the export reached it", store, name);
        } else if (found.get().isDirectory()) {
          ifFolder.accept(found.get());
        } else if (found.get().isSymbolicLink()) {
          writer.createLink(path(name), name, read(() -> snapshot.readSymbolicLink(name)));
        } else if (found.get().isOther()) {
          log.warn("store {}: the export leaves out {}, a device, pipe or socket", store, name);
        } else {
          copyFile(name, found.get());
        }
        return found.filter(ResourceAttributes::isDirectory).isPresent();
      } catch (ReadException e) {
        if (snapshot.status() != TransactionStatus.ACTIVE
            || (looks == LOOKS && !showsAChange(e.failure))) {
          throw e.failure;
        }
        Files.deleteIfExists(path(name));
        if (looks == LOOKS) {
          log.warn("store {}: the export leaves out {}, which keeps changing", store, name, e);
          return false;
        }
        log.debug("store {}: the export looks at {} again", store, name, e);
      }
    }
  }

  private Optional<ResourceAttributes> find(String name) throws IOException {
    try {
      return Optional.of(snapshot.attributes(name));
    } catch (NoSuchFileException | NotDirectoryException gone) {
      return Optional.empty();
    }
  }

  private void copyFile(String name, ResourceAttributes attributes) throws IOException {
    Path path = path(name);
    try (InputStream in = read(() -> snapshot.newInputStream(name));
        FileChannel out = writer.createFile(path)) {
      // A folder that has just taken the name can open as an empty file.
      if (transfer(in, out, attributes.size()) < attributes.size()
          && read(() -> find(name)).filter(ResourceAttributes::isRegularFile).isEmpty()) {
        throw new ReadException(new NoSuchFileException(name));
      }
    }
    writer.stamp(path, attributes);
    written.add(new Written(name, attributes));
  }

  private static long transfer(InputStream in, FileChannel out, long expected) throws IOException {
    byte[] buffer = new byte[(int) Math.min(BUFFER, expected + 1024)];
    long total = 0;
    for (int count = read(() -> in.read(buffer)); count >= 0; count = readOn(in, buffer)) {
      for (ByteBuffer rest = ByteBuffer.wrap(buffer, 0, count); rest.hasRemaining(); ) {
        total += out.write(rest);
      }
    }
    return total;
  }

  /** Once a file has given bytes, all that another program can do to it is to cut it short. */
  private static int readOn(InputStream in, byte[] buffer) throws IOException {
    try {
      return in.read(buffer);
    } catch (IOException e) {
      throw showsAChange(e) ? new ReadException(e) : e;
    }
  }

  private static <T> T read(IOSupplier<T> call) throws ReadException {
    try {
      return call.get();
    } catch (IOException e) {
      throw new ReadException(e);
    }
  }

  private static boolean showsAChange(IOException failure) {
    for (Throwable each = failure; each != null; each = each.getCause()) {
      if (each instanceof NoSuchFileException
          || each instanceof NotDirectoryException
          || each instanceof NotLinkException
          || each instanceof EOFException) {
        return true;
      }
    }
    return false;
  }

  private Path path(String name) {
    return Utf8Paths.resolve(into, name);
  }
}
