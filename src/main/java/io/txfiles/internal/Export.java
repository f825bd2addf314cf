package io.txfiles.internal;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import io.txfiles.ResourceAttributes;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Copies a store, as one transaction sees it, into a folder beside the target, and renames that.
 */
public final class Export {
  private static final Logger log = LoggerFactory.getLogger(Export.class);

  /** It has the most to lose in a deadlock, so writers give way. */
  private static final TransactionOptions SNAPSHOT =
      TransactionOptions.defaults()
          .withReadOnly(true)
          .withTimeout(ChronoUnit.FOREVER.getDuration())
          .withPriority(Integer.MAX_VALUE);

  private record Written(Path path, ResourceAttributes attributes) {}

  private final String store;
  private final boolean posix;
  private final List<Written> written = new ArrayList<>();

  private Export(String store, Path target) {
    this.store = store;
    this.posix = target.getFileSystem().supportedFileAttributeViews().contains("posix");
  }

  public static void copy(Store store, Path target) throws IOException {
    boolean exists = Files.exists(target);
    Path place = exists ? target.toRealPath() : target.toAbsolutePath();
    if (Files.exists(place, NOFOLLOW_LINKS) && !isEmptyFolder(place)) {
      throw new FileAlreadyExistsException(
          target.toString(),
          null,
          "an export of store " + store.name() + " needs a new or empty folder");
    }
    Path parent = Objects.requireNonNull(place.getParent());
    if (!Files.isDirectory(parent)) {
      Files.createDirectories(parent);
    }
    Path partial = parent.resolve(".txfiles-export-" + UUID.randomUUID());
    var export = new Export(store.name(), place);
    try {
      store.run(
          SNAPSHOT,
          tx -> {
            export.written.clear();
            remove(partial);
            Files.createDirectory(partial);
            if (exists && export.posix) {
              Files.setPosixFilePermissions(partial, Files.getPosixFilePermissions(place));
            }
            export.copyFolder(tx, "", partial);
          });
      // The slow syncs come after the transaction, when writers no longer wait.
      for (Written each : export.written) {
        export.finish(each);
      }
      export.forceFolder(partial);
      if (exists && !export.posix) {
        Files.delete(place);
      }
      Files.move(partial, place, ATOMIC_MOVE, REPLACE_EXISTING);
      export.forceFolder(parent);
    } catch (IOException | RuntimeException e) {
      try {
        remove(partial);
      } catch (IOException second) {
        e.addSuppressed(second);
      }
      throw e;
    }
  }

  private void copyFolder(Transaction tx, String folder, Path into) throws IOException {
    for (String child : tx.list(folder)) {
      String name = Names.child(folder, child);
      Path path = Utf8Paths.resolve(into, child);
      ResourceAttributes attributes = tx.attributes(name);
      if (attributes.isSymbolicLink()) {
        Files.createSymbolicLink(path, Utf8Paths.parse(path, tx.readSymbolicLink(name)));
      } else if (attributes.isOther()) {
        log.warn("store {}: the export leaves out {}, a device, pipe or socket", store, name);
      } else if (attributes.isDirectory()) {
        Files.createDirectory(path);
        copyPermissions(attributes, path, Attributes.permissionsOf(0700));
        copyFolder(tx, name, path);
        written.add(new Written(path, attributes));
      } else {
        try (InputStream in = tx.newInputStream(name);
            OutputStream out = Files.newOutputStream(path, CREATE_NEW)) {
          copyPermissions(attributes, path, Attributes.permissionsOf(0600));
          in.transferTo(out);
        }
        written.add(new Written(path, attributes));
      }
    }
  }

  private void finish(Written each) throws IOException {
    if (each.attributes().isDirectory()) {
      copyPermissions(each.attributes(), each.path(), Set.of());
      forceFolder(each.path());
      return;
    }
    try (FileChannel channel = FileChannel.open(each.path(), WRITE)) {
      Files.setLastModifiedTime(each.path(), each.attributes().lastModifiedTime());
      copyPermissions(each.attributes(), each.path(), Set.of());
      channel.force(true);
    }
  }

  private void copyPermissions(ResourceAttributes from, Path to, Set<PosixFilePermission> extra)
      throws IOException {
    if (posix) {
      int mode = Attributes.modeOf(from.permissions()) | Attributes.modeOf(extra);
      Files.setPosixFilePermissions(to, Attributes.permissionsOf(mode));
    }
  }

  private void forceFolder(Path folder) throws IOException {
    if (posix && folder.getFileSystem().equals(FileSystems.getDefault())) {
      try (FileChannel channel = FileChannel.open(folder, READ)) {
        channel.force(true);
      }
    }
  }

  private static boolean isEmptyFolder(Path path) throws IOException {
    if (!Files.isDirectory(path)) {
      return false;
    }
    try (DirectoryStream<Path> children = Files.newDirectoryStream(path)) {
      return !children.iterator().hasNext();
    }
  }

  private static void remove(Path folder) throws IOException {
    if (Files.exists(folder)) {
      try (Stream<Path> all = Files.walk(folder)) {
        for (Path path : all.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(path);
        }
      }
    }
  }
}
