package io.txfiles.directory.tx;

import io.txfiles.Isolation;
import io.txfiles.ResourceAttributes;
import io.txfiles.directory.commit.Parts;
import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.log.DataStream;
import io.txfiles.directory.tree.Staging;
import io.txfiles.directory.tree.Tree;
import io.txfiles.directory.tx.View.Found;
import io.txfiles.internal.Attributes;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.FileErrors;
import io.txfiles.internal.Utf8Paths;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.apache.commons.io.function.IOFunction;
import org.apache.commons.io.function.IOSupplier;

/** A transaction's reads, each protected as its isolation level asks. */
final class Reader {
  private static final int LARGEST_ARRAY = Integer.MAX_VALUE - 8;

  private final Parts parts;
  private final Tree tree;
  private final FileErrors errors;
  private final View view;
  private final NameLocks locks;
  private final Versions versions;
  private final Isolation isolation;

  Reader(Parts parts, View view, NameLocks locks, Versions versions, Isolation isolation) {
    this.parts = parts;
    this.tree = parts.tree();
    this.errors = tree.errors();
    this.view = view;
    this.locks = locks;
    this.versions = versions;
    this.isolation = isolation;
  }

  /** Returns a reader whose many reads all see one state. */
  Reader stable() {
    return new Reader(parts, view, locks, versions, Isolation.SERIALIZABLE);
  }

  boolean exists(String name) throws IOException {
    return read(name, Mode.USE, Metadata.BASIC, found -> found.node().exists());
  }

  /** Returns the node of a name that must exist, with its access. */
  Node node(String name) throws IOException {
    return read(name, Mode.USE, tree.traits().metadata(), found -> existing(name, found));
  }

  ResourceAttributes attributes(String name) throws IOException {
    return read(name, Mode.USE, tree.traits().metadata(), found -> attributes(name, found));
  }

  List<String> list(String name) throws IOException {
    return read(
        name,
        Mode.SCAN,
        Metadata.BASIC,
        found -> {
          Kind kind = kindOf(name, found);
          if (kind != Kind.FOLDER) {
            throw errors.notFolder(name, kind);
          }
          return view().children(found);
        });
  }

  DataStream open(String name) throws IOException {
    return read(name, Mode.USE, Metadata.BASIC, found -> open(name, found));
  }

  /** A file's access and content, as of one commit. */
  record Opened(Access access, DataStream content) {}

  Opened openWithAccess(String name) throws IOException {
    return read(
        name,
        Mode.USE,
        tree.traits().metadata(),
        found -> new Opened(found.node().access(), open(name, found)));
  }

  byte[] readAllBytes(String name) throws IOException {
    return read(
        name,
        Mode.USE,
        Metadata.BASIC,
        found -> {
          Node file = file(name, found);
          if (!found.changed() && file.size() <= Staging.SMALL) {
            return load(name, (int) file.size());
          }
          try (DataStream in = open(name, found)) {
            if (in.remaining() > LARGEST_ARRAY) {
              throw errors.refused(
                  name, in.remaining() + " bytes do not fit an array; use a stream");
            }
            byte[] bytes = new byte[(int) in.remaining()];
            in.readNBytes(bytes, 0, bytes.length);
            return bytes;
          }
        });
  }

  /** Hands the path of a symbolic link, committed or staged, to {@code action}. */
  <T> T withLink(String name, IOFunction<Path, T> action) throws IOException {
    return read(
        name,
        Mode.USE,
        Metadata.BASIC,
        found -> {
          if (kindOf(name, found) != Kind.LINK) {
            throw errors.notLink(name);
          }
          List<Data> staged = found.node().content().parts();
          return action.apply(
              staged.isEmpty() ? tree.path(name) : ((Data.Extent) staged.get(0)).file());
        });
  }

  String readSymbolicLink(String name) throws IOException {
    return withLink(name, link -> Utf8Paths.text(Files.readSymbolicLink(link)));
  }

  /**
   * Finds a name and acts on it while it cannot change.
   *
   * @param mode the lock that keeps the result stable at {@code SERIALIZABLE}
   */
  private <T> T read(String name, Mode mode, Metadata detail, IOFunction<Found, T> action)
      throws IOException {
    String key = tree.key(name);
    if (isolation == Isolation.SERIALIZABLE && (mode == Mode.SCAN || !versions.isOptimistic(key))) {
      locks.lockPath(key, mode);
      Found found = view.find(name, detail);
      if (!found.node().exists()) {
        // Nobody can create a file here now, but a missing parent needs no exclusive lock.
        locks.lock(key, Mode.SCAN);
        found = view.find(name, detail);
      }
      return action.apply(found);
    }
    if (isolation == Isolation.REPEATABLE_READ && !versions.isOptimistic(key)) {
      Found found = parts.gate().look(key, () -> view.find(name, Metadata.BASIC));
      if (!found.node().exists()) {
        versions.saw(key, found.committed());
        return action.apply(found);
      }
      locks.lockPath(key, Mode.USE);
    }
    IOSupplier<T> look =
        () -> {
          while (true) {
            View current = view();
            try {
              Found found = current.find(name, detail);
              versions.saw(key, found.committed());
              return action.apply(found);
            } catch (IOException e) {
              // A transaction that ends takes its staged files from under a dirty read.
              if (current.others().stream().allMatch(Overlay::isShared)) {
                throw e;
              }
            }
          }
        };
    return mode == Mode.SCAN ? parts.gate().list(key, look) : parts.gate().look(key, look);
  }

  private View view() {
    return isolation == Isolation.READ_UNCOMMITTED
        ? new View(tree, view.own(), locks.transactions().sharedOverlays())
        : view;
  }

  private DataStream open(String name, Found found) throws IOException {
    Node file = file(name, found);
    Node.Origin origin = file.origin();
    List<Data> runs = new ArrayList<>();
    try {
      if (origin != null && origin.stat().size() <= Staging.SMALL) {
        // A small file may be overwritten in place, so the stream takes a copy.
        runs.add(new Data.Bytes(load(origin.name(), (int) origin.stat().size())));
      } else if (!found.changed()) {
        return DataStream.of(parts.disk(), tree.path(name)).pin();
      } else if (origin != null) {
        runs.add(new Data.Extent(tree.path(origin.name()), 0, origin.stat().size()));
      }
      runs.addAll(file.content().parts());
      return DataStream.of(parts.disk(), runs).pin();
    } catch (IOException e) {
      throw tree.failure(name, e);
    }
  }

  /** Reads a committed file, which another program may have replaced since we saw its size. */
  private byte[] load(String name, int size) throws IOException {
    try (Handle file = parts.disk().openBriefly(tree.path(name))) {
      byte[] bytes = new byte[size + 1];
      int count = file.read(0, bytes, 0, bytes.length);
      return count == size
          ? Arrays.copyOf(bytes, size)
          : file.readFully(0, Math.toIntExact(file.size()));
    } catch (IOException e) {
      throw tree.failure(name, e);
    }
  }

  private ResourceAttributes attributes(String name, Found found) throws IOException {
    Kind kind = kindOf(name, found);
    Node node = found.node();
    Stat committed = found.changed() ? null : found.committed();
    FileTime time =
        committed == null
            ? FileTime.from(locks.owner().began())
            : FileTime.from(committed.modified(), TimeUnit.NANOSECONDS);
    int fresh =
        kind == Kind.FOLDER ? tree.traits().freshFolderMode() : tree.traits().fresh().mode();
    int usual = kind == Kind.FOLDER ? Attributes.FOLDER_MODE : Attributes.FILE_MODE;
    int assumed = fresh == Access.UNSET ? usual : fresh;
    int mode = node.access().mode() == Access.UNSET ? assumed : node.access().mode();
    long size = kind == Kind.FOLDER ? 0 : node.size();
    return new Attributes(kind, size, time, Stat.version(committed), mode);
  }

  private Node file(String name, Found found) throws IOException {
    Kind kind = kindOf(name, found);
    if (kind != Kind.FILE) {
      throw errors.notFile(name, kind);
    }
    return found.node();
  }

  private Node existing(String name, Found found) throws IOException {
    kindOf(name, found);
    return found.node();
  }

  private Kind kindOf(String name, Found found) throws IOException {
    return kindOf(errors, name, found);
  }

  /** Returns the kind of what was found, which must exist. */
  static Kind kindOf(FileErrors errors, String name, Found found) throws IOException {
    Kind kind = found.node().kind();
    if (kind != null) {
      return kind;
    }
    Node obstacle = found.obstacle();
    if (obstacle == null) {
      throw errors.missing(name);
    }
    throw errors.missing(
        name,
        obstacle.name()
            + (obstacle.kind() == Kind.LINK
                ? " is a symbolic link, which is never followed"
                : " is not a folder"));
  }
}
