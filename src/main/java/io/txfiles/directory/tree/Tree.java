package io.txfiles.directory.tree;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import io.txfiles.StoreException;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.disk.Traits;
import io.txfiles.directory.log.Data;
import io.txfiles.internal.FileErrors;
import io.txfiles.internal.Names;
import io.txfiles.internal.Utf8Paths;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The committed files, by name. It keeps no cache, so it sees what other programs put there. */
public final class Tree {
  private static final String DRAFT = ".txfiles-draft-";
  private static final Pattern WITH_DRAFT =
      Pattern.compile(
          "(^|/)\\.txfiles-draft-\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}(/|$)");

  private final String store;
  private final Path root;
  private final Traits traits;
  private final FileErrors errors;
  private final String reserved;
  private final int longestName;

  public Tree(Disk disk, Traits traits) throws IOException {
    this.store = disk.layout().store();
    this.root = disk.layout().root();
    this.traits = traits;
    this.errors = new FileErrors(store);
    this.reserved = key(Names.RESERVED);
    this.longestName = Utf8Paths.roomUnder(root);
  }

  public Traits traits() {
    return traits;
  }

  public FileErrors errors() {
    return errors;
  }

  public String key(String name) {
    return traits.spelling().key(name);
  }

  public Path path(String name) {
    return name.isEmpty() ? root : Utf8Paths.resolve(root, name);
  }

  /** Returns a normal name, having checked that this file system can hold it. */
  public String admit(String name) {
    if (3 * name.length() > longestName && name.getBytes(UTF_8).length > longestName) {
      throw Names.invalid(
          store,
          name,
          "the path is too long: this platform leaves " + longestName + " bytes for a name here");
    }
    if (hasDraft(name)) {
      throw Names.invalid(store, name, "the store uses such names for its drafts");
    }
    if (!traits.spelling().isExact()) {
      String key = key(name);
      if (Names.isWithin(key, reserved)) {
        throw Names.reserved(store, name);
      }
    }
    if (!Utf8Paths.isUnix(root)) {
      try {
        path(name);
      } catch (InvalidPathException e) {
        throw Names.invalid(store, name, e.getReason());
      }
    }
    return name;
  }

  /** Looks at a name whose parent is known to be a folder, and not a link to one. */
  public @Nullable Stat stat(String name, Metadata detail) throws IOException {
    try {
      return detail.stat(path(name));
    } catch (IOException e) {
      throw failure(name, e);
    }
  }

  /** Looks at a name, and finds nothing if the way to it leads through a file or a link. */
  public @Nullable Stat find(String name) throws IOException {
    return find(name, Metadata.BASIC);
  }

  public @Nullable Stat find(String name, Metadata detail) throws IOException {
    for (int end = name.indexOf('/'); end >= 0; end = name.indexOf('/', end + 1)) {
      if (!Stat.isFolder(stat(name.substring(0, end), Metadata.BASIC))) {
        return null;
      }
    }
    return stat(name, detail);
  }

  /** Returns all the bytes that a file has now. */
  public List<Data> whole(String name) throws IOException {
    return List.of(new Data.Extent(path(name), 0, Metadata.BASIC.require(path(name)).size()));
  }

  /** Returns the place of a symbolic link: its copy if there is one, or else its name. */
  public Path linkOf(String name, @Nullable List<Data> copy) {
    return copy == null ? path(name) : ((Data.Extent) copy.get(0)).file();
  }

  /**
   * Returns the one name that a draft of this name has in the same folder, so that a recovery need
   * not search for it.
   */
  String draftBeside(String name) {
    return Names.child(
        Names.parent(name), DRAFT + UUID.nameUUIDFromBytes(key(Names.last(name)).getBytes(UTF_8)));
  }

  /** Returns an existing name as the disk spells it. */
  public String spellingOf(String name) throws IOException {
    if (traits.spelling().isExact() || name.isEmpty()) {
      return name;
    }
    var spelled = new StringBuilder();
    for (Path segment : root.relativize(path(name).toRealPath(NOFOLLOW_LINKS))) {
      spelled.append(spelled.isEmpty() ? "" : "/").append(Utf8Paths.fileName(segment));
    }
    return spelled.toString();
  }

  /** Returns a segment as the disk would spell it once created. */
  public String spellingOfNew(String segment) throws IOException {
    return traits.spelling().isExact() ? segment : Utf8Paths.fileName(path(segment));
  }

  public List<String> children(String folder) throws IOException {
    List<String> names = new ArrayList<>();
    try {
      for (Path child : Disk.list(path(folder))) {
        names.add(Utf8Paths.fileName(child));
      }
    } catch (IOException e) {
      throw failure(folder, e);
    }
    names.removeIf(Tree::hasDraft);
    if (folder.isEmpty()) {
      names.remove(Names.RESERVED);
    }
    return names;
  }

  /** Words a failure to read {@code name} for the caller. */
  public IOException failure(String name, IOException cause) {
    if (cause instanceof AccessDeniedException) {
      return errors.denied(name, "permission denied");
    }
    return cause instanceof StoreException
        ? cause
        : new StoreException(
            "store " + store + ": could not read \"" + name + "\": " + cause, cause);
  }

  private static boolean hasDraft(String name) {
    return name.contains(DRAFT) && WITH_DRAFT.matcher(name).find();
  }
}
