package io.txfiles.directory;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;
import org.apache.commons.compress.archivers.tar.TarArchiveOutputStream;
import org.apache.commons.compress.archivers.tar.TarConstants;

/** A tree of files, folders and symbolic links as a {@code .tar.gz}, with no owners or modes. */
final class Archives {
  private Archives() {}

  static void pack(Path root, OutputStream archive) throws IOException {
    try (var tar = new TarArchiveOutputStream(new GZIPOutputStream(archive));
        Stream<Path> paths = Files.walk(root)) {
      for (Path path : paths.skip(1).sorted().toList()) {
        String name = root.relativize(path).toString();
        byte[] content = new byte[0];
        TarArchiveEntry entry;
        if (Files.isSymbolicLink(path)) {
          entry = new TarArchiveEntry(name, TarConstants.LF_SYMLINK);
          entry.setLinkName(Files.readSymbolicLink(path).toString());
        } else if (Files.isDirectory(path, NOFOLLOW_LINKS)) {
          entry = new TarArchiveEntry(name + "/");
        } else {
          entry = new TarArchiveEntry(name);
          content = Files.readAllBytes(path);
          entry.setSize(content.length);
        }
        tar.putArchiveEntry(entry);
        tar.write(content);
        tar.closeArchiveEntry();
      }
    }
  }

  static void unpack(InputStream archive, Path root) throws IOException {
    try (var tar = new TarArchiveInputStream(new GZIPInputStream(archive))) {
      for (TarArchiveEntry entry; (entry = tar.getNextEntry()) != null; ) {
        Path path = entry.resolveIn(root);
        if (entry.isSymbolicLink()) {
          Files.createSymbolicLink(path, Path.of(entry.getLinkName()));
        } else if (entry.isDirectory()) {
          Files.createDirectory(path);
        } else {
          Files.copy(tar, path);
        }
      }
    }
  }
}
