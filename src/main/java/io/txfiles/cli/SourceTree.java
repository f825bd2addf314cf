package io.txfiles.cli;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import io.txfiles.internal.ExportMarker;
import io.txfiles.internal.LostAndFound;
import io.txfiles.internal.Names;
import io.txfiles.internal.Utf8Paths;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One walk over the tree that is being imported. It follows links, notes what cannot be stored, and
 * holds only the names in the folders that lead to where it is.
 */
final class SourceTree {
  /** What a file costs beyond its bytes, on a progress bar. */
  private static final long WORK_PER_FILE = 32 * 1024;

  /** Something that cannot be stored, by its name under the source. */
  record Problem(String name, String reason) {}

  /**
   * A file or folder that can be stored.
   *
   * @param name its name under the source
   * @param path for a folder, the real path
   * @param children a folder's sorted names
   */
  record Item(
      @Nullable Item parent, String name, Path path, FileInfo entry, List<String> children) {
    long work() {
      return entry.isFolder() ? 0 : WORK_PER_FILE + entry.size();
    }
  }

  private final LocalFile source;
  private final String to;
  private final Optional<Path> storeRoot;
  private final OwnFiles own;
  private final NameCheck names;
  private final List<Problem> problems = new ArrayList<>();

  SourceTree(LocalFile source, Location store, String to) throws IOException {
    this.source = source;
    this.to = to;
    this.storeRoot = store.root();
    this.own = new OwnFiles(store);
    this.names = new NameCheck(store);
  }

  List<Problem> problems() {
    return problems;
  }

  void leaveOut(String name, String reason) {
    problems.add(new Problem(name, reason));
  }

  String nameInStore(String name) {
    return Names.join(to, name);
  }

  boolean isLostAndFoundInStore(String nameInStore) throws IOException {
    return storeRoot.isPresent() && LostAndFound.isAt(storeRoot.get(), nameInStore);
  }

  /** Returns a name under the source as the user would spell it. */
  String shown(String name) {
    return source.text() + (source.text().endsWith("/") ? "" : "/") + name;
  }

  Item root() throws IOException {
    try {
      Item root = folder(null, "", source.path().toRealPath(), FileInfo.of(source.path()));
      if (ExportMarker.isIn(root.path())) {
        throw new IOException(ExportMarker.REFUSAL);
      }
      return root;
    } catch (IOException e) {
      throw source.failure(e);
    }
  }

  /** Returns an entry of a folder, or empty if it is skipped or has been noted as a problem. */
  Optional<Item> child(Item folder, String child) {
    String name = Names.child(folder.name(), child);
    if (name.equals(Names.RESERVED)) {
      return Optional.empty();
    }
    try {
      names.normalize(nameInStore(name));
      Path path = Utf8Paths.resolve(folder.path(), child);
      if (own.isRoot(path) || LostAndFound.isAt(path)) {
        return Optional.empty();
      } else if (isLostAndFoundInStore(nameInStore(name))) {
        throw new IOException("would go into the lost+found of the store's volume");
      }
      return Optional.of(inspect(folder, name, path));
    } catch (InvalidPathException e) {
      leaveOut(name, e.getReason());
    } catch (IOException e) {
      leaveOut(name, Failures.reason(e));
    }
    return Optional.empty();
  }

  /** Walks all that is beneath an item, and returns how much work it will be. */
  long survey(Item item) {
    long work = item.work();
    for (String name : item.children()) {
      work += child(item, name).map(this::survey).orElse(0L);
    }
    return work;
  }

  private Item inspect(Item parent, String name, Path found) throws IOException {
    Path path = found;
    FileInfo entry = FileInfo.of(path, NOFOLLOW_LINKS);
    if (entry.attributes().isSymbolicLink()) {
      path = follow(parent, found);
      entry = FileInfo.of(path);
    }
    if (entry.isFolder()) {
      return folder(parent, name, path, entry);
    } else if (!entry.isFile()) {
      throw new IOException("is a pipe, a socket or a device");
    } else if (own.contains(path) || own.isLock(entry.attributes())) {
      throw new IOException("is one of the store's own files");
    } else if (!Files.isReadable(path)) {
      throw new IOException("permission denied");
    }
    return new Item(parent, name, path, entry, List.of());
  }

  private Path follow(Item parent, Path link) throws IOException {
    Path real;
    try {
      real = link.toRealPath();
    } catch (NoSuchFileException e) {
      throw new IOException("is a link that points to nothing", e);
    } catch (IOException e) {
      throw new IOException("is a link that cannot be followed: " + Failures.reason(e), e);
    }
    for (Item above = parent; above != null; above = above.parent()) {
      if (above.path().startsWith(real)) {
        throw new IOException("is a link that loops back to a folder above it");
      }
    }
    if (own.isRoot(real)) {
      throw new IOException("is a link to the store itself");
    }
    return real;
  }

  private Item folder(@Nullable Item parent, String name, Path real, FileInfo entry)
      throws IOException {
    if (!entry.isFolder()) {
      throw new IOException("not a folder; `txfiles commit STORE put` stores a single file");
    } else if (own.contains(real)) {
      throw new IOException("is the store's own folder");
    }
    List<String> children =
        StoreContents.namesIn(
            real,
            (child, failure) ->
                leaveOut(
                    Names.child(name, String.valueOf(child.getFileName())),
                    Failures.reason(failure)));
    return new Item(parent, name, real, entry, children);
  }
}
