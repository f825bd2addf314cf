package io.txfiles.directory.commit;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import io.txfiles.StoreDamagedException;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.disk.Layout;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.log.Control;
import io.txfiles.directory.log.LogFile;
import io.txfiles.internal.Attributes;
import io.txfiles.internal.FileErrors;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Creates and recognises the store's own folder. It is complete once it has its format file. */
public final class Home {
  private static final int VERSION = 1;
  private static final Pattern FORMAT =
      Pattern.compile("(?:\u00ef\u00bb\u00bf)?\\s*txfiles (\\d{1,9})\\s*");

  private Home() {}

  /** Returns whether there is a store here, and refuses one that we cannot read. */
  public static boolean exists(Layout layout) throws IOException {
    var home = Metadata.BASIC.stat(layout.home());
    if (home == null) {
      return false;
    }
    if (home.kind() != Attributes.Kind.FOLDER) {
      throw damaged(layout, layout.home() + " is not a folder");
    }
    if (Metadata.BASIC.stat(layout.format()) == null) {
      // The owner file is first written after the format file is on the disk.
      if (Files.exists(layout.owner()) && Metadata.BASIC.stat(layout.format()) == null) {
        throw damaged(layout, layout.format() + " is missing, but the store has been used");
      }
      return false;
    }
    String text;
    try (InputStream in = Files.newInputStream(layout.format())) {
      text = new String(in.readNBytes(80), ISO_8859_1);
    }
    Matcher format = FORMAT.matcher(text);
    if (!format.matches()) {
      String shown = text.replaceAll("[^ -~]", "?");
      throw damaged(
          layout,
          layout.format() + " should say \"txfiles " + VERSION + "\", but says \"" + shown + "\"");
    }
    int found = Integer.parseInt(format.group(1));
    if (found != VERSION) {
      throw new StoreDamagedException(
          "store "
              + layout.store()
              + " has format version "
              + found
              + ", and this release reads only version "
              + VERSION
              + "; open it with a newer release",
          null);
    }
    return true;
  }

  /** Makes the directory and our folder, in which the store can then be claimed. */
  public static Layout make(Path directory, Optional<String> name) throws IOException {
    if (!Files.isDirectory(directory)) {
      if (Files.exists(directory, NOFOLLOW_LINKS)) {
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
      Path draft = layout.home().resolve("format.new");
      disk.delete(draft);
      try (Handle file = disk.create(draft)) {
        file.write(0, ("txfiles " + VERSION + "\n").getBytes(US_ASCII));
      }
      disk.force(draft);
      disk.rename(draft, layout.format());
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

  static StoreDamagedException damaged(Layout layout, String found) {
    return new StoreDamagedException(
        "store " + layout.store() + " is damaged, and was left as it is: " + found, null);
  }

  private static void makeStaging(Disk disk) throws IOException {
    if (!Files.exists(disk.layout().staging(), NOFOLLOW_LINKS)) {
      disk.createFolder(disk.layout().staging());
    }
  }

  /** The root and its parents may be as new as we are. One that we cannot write is not. */
  private static void forceAncestors(Disk disk) throws IOException {
    for (Path folder = disk.layout().root();
        folder != null && Files.isWritable(folder) && Files.isReadable(folder);
        folder = folder.getParent()) {
      disk.forceFolder(folder);
    }
  }
}
