package io.txfiles.directory.tx;

import static io.txfiles.internal.Calls.asSupplier;

import io.txfiles.StoreException;
import io.txfiles.core.Contents;
import io.txfiles.core.Found;
import io.txfiles.core.Lifecycle;
import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.log.DataStream;
import io.txfiles.directory.log.StagedName;
import io.txfiles.directory.tree.Preflight;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.directory.tree.Staging;
import io.txfiles.directory.tree.Tree;
import io.txfiles.directory.view.Seen;
import io.txfiles.directory.view.Source;
import io.txfiles.internal.Attributes;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Utf8Paths;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.apache.commons.io.function.IOFunction;
import org.apache.commons.io.function.IOSupplier;
import org.apache.commons.io.input.ProxyInputStream;
import org.jspecify.annotations.Nullable;

/** Reads committed files, and keeps new contents in a transaction's {@link Scratch}. */
final class StagedContents implements Contents<Resource> {
  private final Lifecycle life;
  private final Disk disk;
  private final Tree tree;
  private final Preflight preflight;
  private final Scratch scratch;
  private final Source committed;

  StagedContents(Lifecycle life, Engine engine, Scratch scratch, Source committed) {
    this.committed = committed;
    this.life = life;
    this.disk = engine.parts().disk();
    this.tree = engine.parts().tree();
    this.preflight = engine.preflight();
    this.scratch = scratch;
  }

  @Override
  public Attributes attributes(Resource node) {
    boolean folder = node.kind() == Kind.FOLDER;
    int fresh = folder ? tree.traits().freshFolderMode() : tree.traits().fresh().mode();
    int usual = folder ? Attributes.FOLDER_MODE : Attributes.FILE_MODE;
    int assumed = fresh == Access.UNSET ? usual : fresh;
    int mode = node.access().mode() == Access.UNSET ? assumed : node.access().mode();
    long modified = node.origin() == null ? 0 : node.origin().stat().modified();
    return new Attributes(
        node.kind(),
        folder ? 0 : node.size(),
        FileTime.from(modified, TimeUnit.NANOSECONDS),
        node.version(),
        mode);
  }

  @Override
  public InputStream open(Found<Resource> file) throws IOException {
    return new ProxyInputStream(stream(file)) {
      @Override
      protected void beforeRead(int count) throws IOException {
        life.checkReadable();
      }
    };
  }

  @Override
  public byte[] read(Found<Resource> file) throws IOException {
    if (!file.changed() && file.existing().size() <= Staging.SMALL) {
      return reading(
          file.name(), file.name(), held -> load(file.name(), held, file.existing().size()));
    }
    try (DataStream in = stream(file)) {
      byte[] bytes = new byte[tree.errors().arraySize(file.name(), in.remaining())];
      in.readNBytes(bytes, 0, bytes.length);
      return bytes;
    }
  }

  @Override
  public String readLink(Found<Resource> link) throws IOException {
    return withLink(link, path -> Utf8Paths.text(Files.readSymbolicLink(path)));
  }

  @Override
  public Resource newFile() {
    return Resource.empty(Kind.FILE, Access.DEFAULT);
  }

  @Override
  public Resource newFolder() {
    return Resource.empty(Kind.FOLDER, Access.DEFAULT);
  }

  @Override
  public Resource reopen(Found<Resource> file, boolean append) throws IOException {
    if (!file.changed() && Resource.isInTree(file.committed())) {
      preflight.checkWritable(file.name());
    } else if (!file.changed()) {
      preflight.checkWritable(file.name(), file.existing().access());
    }
    return append ? file.existing() : Resource.empty(Kind.FILE, file.existing().access());
  }

  @Override
  public Resource append(String name, Resource file, byte[] bytes) throws IOException {
    return file.plus(stage(name, () -> scratch.keep(bytes, bytes.length)));
  }

  @Override
  public Sink<Resource> newSink(String name) {
    var spill = new Spill(disk, scratch);
    return new Sink<>() {
      @Override
      public void write(Resource file, byte[] bytes, int offset, int length) throws IOException {
        stage(name, asSupplier(() -> spill.write(bytes, offset, length)));
      }

      @Override
      public Resource take(Resource file) throws IOException {
        return file.plus(stage(name, spill::take));
      }

      @Override
      public void close() throws IOException {
        stage(name, asSupplier(spill::close));
      }
    };
  }

  @Override
  public @Nullable Resource withMode(Resource file, int mode) {
    return tree.traits().fresh().mode() == Access.UNSET
        ? null
        : new Resource(Kind.FILE, file.origin(), file.content(), file.access().withMode(mode));
  }

  @Override
  public Resource move(Found<Resource> source) throws IOException {
    Resource node = source.existing();
    if (node.kind() == Kind.FILE && !source.changed() && Resource.isInTree(node)) {
      preflight.checkReadable(source.name());
    }
    return switch (node.kind()) {
      case FILE -> node;
      case LINK -> source.changed() ? node : stageLink(source);
      case FOLDER -> Resource.empty(Kind.FOLDER, node.access().plus(0700));
      case OTHER -> throw tree.errors().notFile(source.name(), node.kind());
    };
  }

  @Override
  public IOSupplier<Resource> copy(Found<Resource> source) throws IOException {
    Resource node = source.existing();
    // A copy is ours, and has only the permissions of its source.
    int mode = node.access().mode();
    Access access = Access.DEFAULT.withMode(mode == Access.UNSET ? mode : mode & 0777);
    return switch (node.kind()) {
      case FILE -> {
        DataStream in = stream(source);
        yield () -> Resource.empty(Kind.FILE, access).plus(stage(source.name(), () -> spill(in)));
      }
      case LINK -> {
        Resource link = stageLink(source);
        yield () -> link;
      }
      case FOLDER -> () -> Resource.empty(Kind.FOLDER, access.plus(0700));
      case OTHER -> throw tree.errors().notFile(source.name(), node.kind());
    };
  }

  private DataStream stream(Found<Resource> found) throws IOException {
    Resource file = found.existing();
    Seen origin = file.origin();
    if (origin == null) {
      try {
        return DataStream.of(disk, file.content().parts()).pin();
      } catch (IOException e) {
        throw tree.failure(found.name(), e);
      }
    }
    long size = origin.stat().size();
    return reading(
        found.name(),
        origin.name(),
        held -> {
          List<Data> runs = new ArrayList<>();
          if (size <= Staging.SMALL) {
            // A small file may be overwritten in place, so the stream takes a copy.
            runs.add(new Data.Bytes(load(origin.name(), held, size)));
          } else if (held != null) {
            runs.addAll(held);
          } else if (!found.changed()) {
            return DataStream.of(disk, tree.path(origin.name())).pin();
          } else {
            runs.add(new Data.Extent(tree.path(origin.name()), 0, size));
          }
          runs.addAll(file.content().parts());
          return DataStream.of(disk, runs).pin();
        });
  }

  /** Opens what is committed under {@code origin}, for a read of {@code name}. */
  private <T> T reading(String name, String origin, IOFunction<@Nullable List<Data>, T> use)
      throws IOException {
    try {
      return committed.open(origin, use);
    } catch (IOException e) {
      throw tree.failure(name, e);
    }
  }

  /** Reads a committed file, which another program may have replaced since we saw its size. */
  private byte[] load(String name, @Nullable List<Data> held, long size) throws IOException {
    if (held != null) {
      return DataStream.load(disk, held);
    }
    try (Handle file = disk.openBriefly(tree.path(name))) {
      byte[] bytes = new byte[(int) size + 1];
      int count = file.read(0, bytes, 0, bytes.length);
      return count == size
          ? Arrays.copyOf(bytes, count)
          : file.readFully(0, Math.toIntExact(file.size()));
    }
  }

  private Data spill(DataStream in) throws IOException {
    try (in;
        var spill = new Spill(disk, scratch)) {
      in.forEachChunk((bytes, count) -> spill.write(bytes, 0, count));
      return spill.take();
    }
  }

  private Resource stageLink(Found<Resource> link) throws IOException {
    return stage(
        link.name(),
        () -> {
          Path staged = scratch.newFile(StagedName.Role.PLAIN);
          withLink(link, path -> asSupplier(() -> disk.copyLink(path, staged)).get());
          long size = Math.max(1, Metadata.BASIC.require(staged).size());
          return Resource.empty(Kind.LINK, Access.DEFAULT).plus(new Data.Extent(staged, 0, size));
        });
  }

  private <T> T withLink(Found<Resource> link, IOFunction<Path, T> use) throws IOException {
    List<Data> staged = link.existing().content().parts();
    return staged.isEmpty()
        ? committed.open(link.name(), held -> use.apply(tree.linkOf(link.name(), held)))
        : use.apply(tree.linkOf(link.name(), staged));
  }

  /** Runs a write to the staging area, whose failure is no mere file condition. */
  private <T> T stage(String name, IOSupplier<T> write) throws IOException {
    try {
      return write.get();
    } catch (IOException e) {
      throw new StoreException(
          "store " + life.store() + ": could not write \"" + name + "\": " + e, e);
    }
  }
}
