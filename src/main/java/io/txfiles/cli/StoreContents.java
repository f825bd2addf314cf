package io.txfiles.cli;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import io.txfiles.ResourceAttributes;
import io.txfiles.Transaction;
import io.txfiles.internal.Names;
import io.txfiles.internal.Utf8Paths;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.apache.commons.io.function.IOBiConsumer;

/** What a store holds, to be read with or without opening it. Links are not followed. */
interface StoreContents {

  /** Returns what has this name, whose parent is a folder. */
  Optional<FileInfo> find(String name) throws IOException;

  /** Returns the sorted names in a folder. */
  List<String> list(String folder) throws IOException;

  InputStream read(String name) throws IOException;

  /** Returns whether a folder is there, and refuses a name that something else stands in. */
  default boolean hasFolder(String name) throws IOException {
    if (!name.isEmpty() && !hasFolder(Names.parent(name))) {
      return false;
    }
    Optional<FileInfo> found = find(name);
    if (found.isPresent() && !found.get().isFolder()) {
      throw new IOException(name + ": is not a folder in the store");
    }
    return found.isPresent();
  }

  /** Lists a folder on the disk, sorted, and hands over each name that is not UTF-8. */
  static List<String> namesIn(Path folder, IOBiConsumer<Path, FileSystemException> unreadable)
      throws IOException {
    List<String> names = new ArrayList<>();
    try (DirectoryStream<Path> children = Files.newDirectoryStream(folder)) {
      for (Path child : children) {
        try {
          names.add(Utf8Paths.fileName(child));
        } catch (FileSystemException e) {
          unreadable.accept(child, e);
        }
      }
    } catch (DirectoryIteratorException e) {
      throw e.getCause();
    }
    Collections.sort(names);
    return names;
  }

  /** An open store, as a transaction sees it. */
  record OfTransaction(Transaction tx) implements StoreContents {
    @Override
    public Optional<FileInfo> find(String name) throws IOException {
      try {
        ResourceAttributes found = tx.attributes(name);
        return Optional.of(new FileInfo(found, found.permissions()));
      } catch (NoSuchFileException e) {
        return Optional.empty();
      }
    }

    @Override
    public List<String> list(String folder) throws IOException {
      return tx.list(folder);
    }

    @Override
    public InputStream read(String name) throws IOException {
      return tx.newInputStream(name);
    }
  }

  /** A store that has yet to be created. */
  record Empty() implements StoreContents {
    @Override
    public Optional<FileInfo> find(String name) {
      return Optional.empty();
    }

    @Override
    public List<String> list(String folder) {
      return List.of();
    }

    @Override
    public InputStream read(String name) throws IOException {
      throw new NoSuchFileException(name);
    }
  }

  /** A directory, which need not be a store or even exist. */
  record OfFolder(Path root) implements StoreContents {
    @Override
    public Optional<FileInfo> find(String name) throws IOException {
      try {
        return Optional.of(
            name.isEmpty() ? FileInfo.of(root) : FileInfo.of(path(name), NOFOLLOW_LINKS));
      } catch (NoSuchFileException e) {
        return Optional.empty();
      }
    }

    @Override
    public List<String> list(String folder) throws IOException {
      List<String> names =
          namesIn(
              path(folder),
              (child, failure) -> {
                throw failure;
              });
      if (folder.isEmpty()) {
        names.remove(Names.RESERVED);
      }
      return names;
    }

    @Override
    public InputStream read(String name) throws IOException {
      return Files.newInputStream(path(name));
    }

    private Path path(String name) {
      return Utf8Paths.resolve(root, name);
    }
  }
}
