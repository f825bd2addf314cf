package io.txfiles.internal;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.apache.commons.io.function.IOBiConsumer;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Where an export goes, and how it keeps a part from looking like the whole. It is made beside the
 * target and renamed, or else in the target itself. Either folder has the {@link ExportMarker} from
 * before its first file until all is synced.
 */
final class ExportTarget {
  private static final Logger log = LoggerFactory.getLogger(ExportTarget.class);

  /** Writes and syncs all beneath a folder. */
  interface Filler extends IOBiConsumer<Path, ExportWriter> {}

  private final String store;
  private final Path given;
  private final Path place;
  private final boolean exists;

  /** Refuses a target that holds anything but an unfinished export. */
  ExportTarget(String store, Path target) throws IOException {
    this.store = store;
    given = target;
    exists = Files.exists(target);
    place = exists ? target.toRealPath() : target.toAbsolutePath();
    if (Files.exists(place, NOFOLLOW_LINKS)
        && !(Files.isDirectory(place) && (ExportMarker.isIn(place) || contents(place).isEmpty()))) {
      throw occupied();
    }
  }

  /** Refuses a target that has this real path beneath it, which replacing it would delete. */
  void spare(Path path) throws IOException {
    if (path.startsWith(place)) {
      throw occupied();
    }
  }

  void fill(Filler filler) throws IOException {
    if (exists && !canReplace()) {
      fillInPlace(filler);
    } else {
      fillBeside(filler);
    }
  }

  private void fillBeside(Filler filler) throws IOException {
    Path parent = requireNonNull(place.getParent());
    List<Path> changed = new ArrayList<>(List.of(parent));
    for (Path each = parent; !Files.isDirectory(each); changed.add(each)) {
      each = requireNonNull(each.getParent());
    }
    if (changed.size() > 1) {
      Files.createDirectories(parent);
    }
    Path partial = newSibling();
    ExportWriter writer;
    try {
      createLikeTarget(partial);
      try (ExportMarker marker = ExportMarker.create(partial)) {
        marker.write();
        writer = ExportWriter.probe(store, partial, marker.path());
        filler.accept(partial, writer);
        writer.syncFolder(partial);
        marker.remove();
      }
      writer.syncFolder(partial);
      Files.move(partial, place, ATOMIC_MOVE, REPLACE_EXISTING); // The copy appears.
    } catch (IOException | RuntimeException | Error e) {
      cleanUp(e, () -> remove(partial));
      throw e;
    }
    for (Path folder : changed) {
      try {
        writer.syncFolder(folder);
      } catch (AccessDeniedException e) {
        log.warn("store {}: {} cannot be read, so the export's name is not synced", store, folder);
      }
    }
  }

  private void fillInPlace(Filler filler) throws IOException {
    boolean hadMarker = ExportMarker.isIn(place);
    try (ExportMarker marker = ExportMarker.claim(place)) {
      boolean resumed = marker.isWritten();
      // Nothing is written before the marker is durable, so these files are somebody else's.
      if (!resumed && !contents(place).isEmpty()) {
        if (!hadMarker) {
          marker.remove();
        }
        throw occupied();
      }
      ExportWriter writer = null;
      try {
        if (!resumed) {
          marker.write();
        }
        writer = ExportWriter.probe(store, place, marker.path());
        removeContents();
        filler.accept(place, writer);
        writer.syncFolder(place);
      } catch (IOException | RuntimeException | Error e) {
        ExportWriter known = writer;
        cleanUp(e, () -> abandon(marker, known, resumed));
        throw e;
      }
      marker.remove(); // The copy appears.
      writer.syncFolder(place);
    }
  }

  /** The marker must outlast every file, also on the disk. */
  private void abandon(ExportMarker marker, @Nullable ExportWriter writer, boolean resumed)
      throws IOException {
    if (writer != null) {
      removeContents();
      writer.syncFolder(place);
    }
    if (writer != null || !resumed) {
      marker.remove();
    }
  }

  /**
   * Tries the rename with an empty folder. Nothing else tells a bind mount, or all the ways in
   * which a parent can refuse.
   */
  private boolean canReplace() throws IOException {
    if (place.getParent() == null || !children(place).isEmpty()) {
      return false;
    }
    Path trial = newSibling();
    try {
      createLikeTarget(trial);
      if (hasSameOwners(trial)) {
        Files.move(trial, place, ATOMIC_MOVE, REPLACE_EXISTING);
        return true;
      }
    } catch (IOException e) {
      // Writing in place meets any real failure again.
      log.debug("store {}: {} cannot be replaced by a rename", store, place, e);
    }
    remove(trial);
    return false;
  }

  private boolean hasSameOwners(Path other) throws IOException {
    if (!ExportWriter.hasPermissions(place)) {
      return true;
    }
    var ours = Files.readAttributes(other, PosixFileAttributes.class);
    var theirs = Files.readAttributes(place, PosixFileAttributes.class);
    return ours.owner().equals(theirs.owner()) && ours.group().equals(theirs.group());
  }

  private Path newSibling() {
    return place.resolveSibling(".txfiles-export-" + UUID.randomUUID());
  }

  private void createLikeTarget(Path folder) throws IOException {
    Files.createDirectory(folder);
    if (exists && ExportWriter.hasPermissions(place)) {
      var wanted = Files.getPosixFilePermissions(place);
      if (!wanted.equals(Files.getPosixFilePermissions(folder))) {
        Files.setPosixFilePermissions(folder, wanted);
      }
    }
  }

  private FileAlreadyExistsException occupied() {
    return new FileAlreadyExistsException(
        given.toString(), null, "an export of store " + store + " needs a new or empty folder");
  }

  private void removeContents() throws IOException {
    for (Path each : contents(place)) {
      remove(each);
    }
  }

  private static void cleanUp(Throwable failure, IORunnable work) {
    try {
      Threads.withInterruptPutOff(Calls.asSupplier(work));
    } catch (IOException second) {
      failure.addSuppressed(second);
    }
  }

  private static void remove(Path path) throws IOException {
    BasicFileAttributes found;
    try {
      found = Files.readAttributes(path, BasicFileAttributes.class, NOFOLLOW_LINKS);
    } catch (NoSuchFileException neverMade) {
      return;
    }
    if (found.isDirectory()) {
      // A finished folder has the permissions of its original, which may keep us out.
      if (ExportWriter.hasPermissions(path)) {
        Set<PosixFilePermission> ours = Attributes.permissionsOf(0700);
        if (!Files.getPosixFilePermissions(path).containsAll(ours)) {
          Files.setPosixFilePermissions(path, ours);
        }
      }
      for (Path child : contents(path)) {
        remove(child);
      }
      Files.deleteIfExists(path.resolve(Names.RESERVED));
    }
    Files.delete(path);
  }

  /** Returns what is in a folder, less a marker and the volume's own folder. */
  private static List<Path> contents(Path folder) throws IOException {
    List<Path> contents = new ArrayList<>();
    for (Path child : children(folder)) {
      if (!(child.endsWith(Names.RESERVED) && ExportMarker.isIn(folder))
          && !LostAndFound.isAt(child)) {
        contents.add(child);
      }
    }
    return contents;
  }

  private static List<Path> children(Path folder) throws IOException {
    List<Path> children = new ArrayList<>();
    try (DirectoryStream<Path> stream = Files.newDirectoryStream(folder)) {
      stream.forEach(children::add);
    } catch (DirectoryIteratorException e) {
      throw e.getCause();
    }
    return children;
  }
}
