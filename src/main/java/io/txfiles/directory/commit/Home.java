package io.txfiles.directory.commit;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.txfiles.StoreDamagedException;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Layout;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.log.Control;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.log.DataStream;
import io.txfiles.directory.log.LogFile;
import io.txfiles.internal.Attributes;
import io.txfiles.internal.ExportMarker;
import io.txfiles.internal.FileErrors;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.io.function.IOConsumer;

/** Creates and recognises the store's own folder. It is complete once it has its format file. */
public final class Home {
  private static final int FIRST_VERSION = 1;

  /** It adds the list of changes that wait. A store moves to it when it first needs one. */
  private static final int LATEST_VERSION = 2;

  private static final Pattern FORMAT =
      Pattern.compile("(?:\u00ef\u00bb\u00bf)?\\s*txfiles (\\d{1,9})\\s*");

  private Home() {}

  /** Returns whether there is a store here, and refuses one that we cannot read. */
  public static boolean exists(Layout layout) throws IOException {
    var home = Metadata.BASIC.stat(layout.home());
    if (home == null) {
      return false;
    }
    if (home.kind() == Attributes.Kind.FILE) {
      throw new StoreDamagedException("store " + layout.store() + " " + ExportMarker.REFUSAL, null);
    }
    if (home.kind() != Attributes.Kind.FOLDER) {
      throw damaged(layout, layout.home() + " is not a folder");
    }
    if (!Disk.exists(layout.format())) {
      // The owner file is first written after the format file is on the disk.
      if (Disk.exists(layout.owner()) && !Disk.exists(layout.format())) {
        throw damaged(layout, layout.format() + " is missing, but the store has been used");
      }
      return false;
    }
    versionOf(layout);
    return true;
  }

  private static int versionOf(Layout layout) throws IOException {
    String text;
    try (InputStream in = Files.newInputStream(layout.format())) {
      text = new String(in.readNBytes(80), ISO_8859_1);
    }
    Matcher format = FORMAT.matcher(text);
    if (!format.matches()) {
      String shown = text.replaceAll("[^ -~]", "?");
      throw damaged(
          layout,
          layout.format()
              + " should say \"txfiles "
              + FIRST_VERSION
              + "\", but says \""
              + shown
              + "\"");
    }
    int found = Integer.parseInt(format.group(1));
    if (found < FIRST_VERSION || found > LATEST_VERSION) {
      throw new StoreDamagedException(
          "store "
              + layout.store()
              + " has format version "
              + found
              + ", and this release reads only versions "
              + FIRST_VERSION
              + " and "
              + LATEST_VERSION
              + "; open it with a newer release",
          null);
    }
    return found;
  }

  /** Has releases that would overlook a list of waiting changes refuse the store, durably. */
  static void allowWaiting(Disk disk) throws IOException {
    if (versionOf(disk.layout()) < LATEST_VERSION) {
      writeWhole(disk, disk.layout().format(), "txfiles " + LATEST_VERSION + "\n");
      disk.forceFolder(disk.layout().home());
    }
  }

  /** Makes the directory and our folder, in which the store can then be claimed. */
  public static Layout make(Path directory, Optional<String> name) throws IOException {
    refuseInsideHome(directory);
    if (!Files.isDirectory(directory)) {
      if (Disk.exists(directory)) {
        throw new FileErrors(name.orElse(directory.toString()))
            .notFolder(directory.toString(), Metadata.BASIC.require(directory).kind());
      }
      Files.createDirectories(directory);
    }
    Path root = directory.toRealPath();
    var layout = new Layout(name.orElse(root.toString()), root);
    if (!exists(layout)) {
      makeFolder(layout);
    }
    return layout;
  }

  /** A store in another's own folder would have that one's log and lock for its files. */
  private static void refuseInsideHome(Path directory) throws IOException {
    for (Path each = directory.toAbsolutePath(); each != null; each = each.getParent()) {
      try {
        for (Path segment : each.toRealPath()) {
          if (segment.toString().equals(Names.RESERVED)) {
            throw new FileSystemException(
                directory.toString(), null, "a store cannot lie in another's " + Names.RESERVED);
          }
        }
        return;
      } catch (NoSuchFileException notYetMade) {
        // Its parent decides.
      }
    }
  }

  private static void makeFolder(Layout layout) throws IOException {
    try {
      if (Metadata.of(layout.root().getFileSystem()) == Metadata.BASIC) {
        Files.createDirectory(layout.home());
      } else {
        Files.createDirectory(
            layout.home(), PosixFilePermissions.asFileAttribute(Attributes.permissionsOf(0700)));
      }
    } catch (FileAlreadyExistsException expected) {
      // Another opener made it, or an earlier one that did not finish.
    }
  }

  /** Creates what is missing in a store that has been claimed, and saves the folder. */
  static void complete(Disk disk) throws IOException {
    Layout layout = disk.layout();
    if (!exists(layout)) {
      createLog(disk, new Control.State(new SecureRandom().nextLong(), 0, 0, 0));
      makeStaging(disk);
      disk.tryForcingFolder(layout.home());
      forceAncestors(disk);
      writeWhole(disk, layout.format(), "txfiles " + FIRST_VERSION + "\n");
    }
    // Archives and version control drop an empty folder.
    makeStaging(disk);
    // At every open, as the one that created the store may have been killed just here.
    disk.tryForcingFolder(layout.home());
  }

  /** Replaces the control file and the log by empty ones. */
  static void createLog(Disk disk, Control.State start) throws IOException {
    Layout layout = disk.layout();
    List<Path> files = List.of(layout.control(), layout.log(0), layout.log(1));
    for (Path file : files) {
      disk.delete(file);
    }
    LogFile.create(disk, layout.log(0));
    LogFile.create(disk, layout.log(1));
    Control.create(disk, start);
    for (Path file : files) {
      disk.force(file);
    }
  }

  /** Writes a file that a crash leaves whole or absent. */
  static void writeWhole(Disk disk, Path file, String text) throws IOException {
    writeWhole(
        disk,
        file,
        draft -> DataStream.save(disk, List.of(new Data.Bytes(text.getBytes(UTF_8))), draft));
  }

  static void writeWhole(Disk disk, Path file, IOConsumer<Path> create) throws IOException {
    Path draft = file.resolveSibling(file.getFileName() + ".new");
    disk.delete(draft);
    create.accept(draft);
    disk.force(draft);
    disk.rename(draft, file);
  }

  static StoreDamagedException damaged(Layout layout, String found) {
    return new StoreDamagedException(
        "store " + layout.store() + " is damaged, and was left as it is: " + found, null);
  }

  private static void makeStaging(Disk disk) throws IOException {
    if (!Disk.exists(disk.layout().staging())) {
      disk.createFolder(disk.layout().staging());
    }
  }

  /** The root and its parents may be as new as we are, up to a mount or another user's folder. */
  private static void forceAncestors(Disk disk) throws IOException {
    Path root = disk.layout().root();
    Metadata metadata = Metadata.of(root.getFileSystem());
    long device = metadata.require(root).device();
    try {
      for (Path folder = root;
          folder != null && metadata.require(folder).device() == device;
          folder = folder.getParent()) {
        disk.forceFolder(folder);
      }
    } catch (AccessDeniedException expected) {
      // We cannot have created what we may not read.
    }
  }
}
