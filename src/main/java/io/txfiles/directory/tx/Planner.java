package io.txfiles.directory.tx;

import static java.util.Objects.requireNonNull;

import io.txfiles.core.Edit;
import io.txfiles.core.Overlay;
import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.commit.Neighbours;
import io.txfiles.directory.commit.Plan;
import io.txfiles.directory.commit.Space;
import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Base;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.log.Change.Write;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.log.StagedName.Role;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.directory.tree.Staging;
import io.txfiles.directory.tree.Step;
import io.txfiles.directory.tree.Tree;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Turns an overlay into changes that stand on their own, staging what they need from the tree. */
final class Planner {
  private final Engine engine;
  private final Scratch scratch;
  private final Disk disk;
  private final Tree tree;

  /** Keys of committed files whose inode goes on under another name. */
  private final Set<String> moved = new HashSet<>();

  private final Neighbours neighbours;

  Planner(Engine engine, Scratch scratch) {
    this.engine = engine;
    this.scratch = scratch;
    this.disk = engine.parts().disk();
    this.tree = engine.parts().tree();
    this.neighbours = engine.committer().neighbours();
  }

  Plan plan(Overlay<Resource> overlay, boolean inPlace) throws IOException {
    for (Edit<Resource> edit : overlay.edits()) {
      Resource node = edit.node();
      if (node != null && node.origin() != null && !node.continues(edit.name())) {
        moved.add(tree.key(node.origin().name()));
      }
    }
    List<Step> steps = new ArrayList<>(overlay.size());
    long floor = 0;
    long growth = 0;
    for (Edit<Resource> edit : overlay.edits()) {
      Change change = changeOf(edit);
      Stat before = Resource.statOf(edit.before());
      if (change.end() == null) {
        neighbours.check(change, before);
      }
      boolean overwrites = inPlace && before != null && mayOverwrite(change, before);
      steps.add(new Step(change, overwrites));
      growth += Space.growth(change, before == null);
      if (before != null && before.kind() == Kind.FILE) {
        floor = engine.committer().raiseFloor(floor, before.modified());
        growth += overwrites ? Math.max(0, change.bytesWritten() - before.size()) : 0;
      }
    }
    neighbours.save();
    return new Plan(steps, floor, growth);
  }

  /** Streams copy small files, and so are not disturbed. No other name may share the inode. */
  private boolean mayOverwrite(Change change, Stat before) throws IOException {
    return change.action() == Action.WRITE
        && before.kind() == Kind.FILE
        && before.size() <= Staging.SMALL
        && change.bytesWritten() <= Staging.SMALL
        && before.links() == 1
        && tree.traits().owns(before.access())
        && before.access().equals(change.access())
        && !moved.contains(tree.key(change.name()))
        && !isRunning(tree.path(change.name()), before)
        && scratch.claimFile(before.inode());
  }

  /** Linux lets a program that is running be replaced, but not opened for writing. */
  private boolean isRunning(Path file, Stat stat) throws IOException {
    if (!stat.access().isExecutable()) {
      return false;
    }
    try {
      disk.openToWrite(file).close();
      return false;
    } catch (FileSystemException refused) {
      // Whatever the reason, a replacement is safe, and meets any real failure again.
      return true;
    }
  }

  private Change changeOf(Edit<Resource> edit) throws IOException {
    Resource node = edit.node();
    if (node == null) {
      return change(edit, Action.DELETE, null, List.of());
    }
    Kind kind = node.kind();
    Stat before = Resource.statOf(edit.before());
    if (kind == Kind.FOLDER) {
      // A folder that was deleted and made again stays on disk, and must look new.
      boolean renewed = Stat.isFolder(before) && node.access().equals(Access.DEFAULT);
      Access access =
          renewed ? Access.DEFAULT.withMode(tree.traits().freshFolderMode()) : node.access();
      return new Change(edit.name(), Action.FOLDER, null, List.of(), access, Base.of(before));
    }
    List<Data> parts = node.content().parts();
    if (kind == Kind.LINK) {
      Path link = ((Data.Extent) parts.get(0)).file();
      return change(edit, Action.LINK, link, List.of());
    }
    Resource.Origin origin = node.origin();
    if (origin == null) {
      Path whole = parts.isEmpty() ? null : wholeFile(parts.get(0));
      return whole == null
          ? change(edit, Action.WRITE, null, place(0, parts))
          : adopt(edit, whole, parts.subList(1, parts.size()));
    }
    Path source = tree.path(origin.name());
    // Only a file's owner may set its time. A file that we cannot change is replaced by a copy.
    boolean ours =
        tree.traits().owns(origin.stat().access())
            && (parts.isEmpty() || mayAppend(source, origin.stat()));
    if (node.continues(edit.name()) && ours) {
      return parts.isEmpty()
          ? change(edit, Action.PATCH, null, List.of())
          : patch(edit, origin, parts);
    }
    if (node.continues(edit.name())) {
      // The call may have counted on changing the file where it is.
      engine.preflight().checkFolder(Names.parent(edit.name()));
    }
    Path staged = scratch.newFile(Role.PLAIN);
    if (!ours || !disk.tryLink(source, staged)) {
      disk.copy(source, staged);
    }
    return adopt(edit, staged, parts);
  }

  /** Appends under two names would overwrite each other. */
  private boolean mayAppend(Path file, Stat stat) throws IOException {
    return (stat.links() == 1 || !engine.committer().hasOtherNames(file))
        && !isRunning(file, stat)
        && scratch.claimFile(stat.inode());
  }

  private Change patch(Edit<Resource> edit, Resource.Origin origin, List<Data> appended)
      throws IOException {
    Path file = tree.path(origin.name());
    try (Handle handle = disk.openBriefly(file)) {
      // Afresh, as another program may have written to it since the call.
      Stat now = tree.stat(origin.name(), Metadata.BASIC);
      if (now == null || !now.isSameFile(origin.stat())) {
        throw tree.errors().refused(edit.name(), "another program has replaced it");
      }
      byte[] last = lastBytes(handle, now.size());
      var end = new Base.End(origin.stat().inode(), now.size(), Base.End.checksumOf(last));
      List<Write> writes = append(now.size(), last, appended);
      var base = new Base(Base.of(now).state(), end);
      var change = new Change(edit.name(), Action.PATCH, null, writes, accessOf(edit), base);
      neighbours.check(change, now);
      return change;
    }
  }

  private Change adopt(Edit<Resource> edit, Path staged, List<Data> appended) throws IOException {
    if (appended.isEmpty()) {
      return change(edit, Action.ADOPT, staged, List.of());
    }
    try (Handle handle = disk.openBriefly(staged)) {
      long end = handle.size();
      return change(edit, Action.ADOPT, staged, append(end, lastBytes(handle, end), appended));
    }
  }

  private static Change change(
      Edit<Resource> edit, Action action, @Nullable Path staged, List<Write> writes) {
    Base base = Base.of(Resource.statOf(edit.before()));
    return new Change(edit.name(), action, staged, writes, accessOf(edit), base);
  }

  private static Access accessOf(Edit<Resource> edit) {
    return edit.node() == null ? Access.DEFAULT : edit.node().access();
  }

  /** Returns the staged file that holds this data and nothing else, if there is one. */
  private @Nullable Path wholeFile(Data data) throws IOException {
    return data instanceof Data.Extent extent
            && !scratch.isSpool(extent.file())
            && extent.length() == requireNonNull(Metadata.BASIC.stat(extent.file())).size()
        ? extent.file()
        : null;
  }

  /** Returns a file's last whole sector, if it has one, and what follows. */
  private static byte[] lastBytes(Handle file, long end) throws IOException {
    long start = Math.max(0, end - end % Disk.SECTOR - Disk.SECTOR);
    return file.readFully(start, (int) (end - start));
  }

  /** An append can tear the sector that it starts in, so the log takes that sector's old bytes. */
  private static List<Write> append(long end, byte[] last, List<Data> parts) {
    int shared = (int) (end % Disk.SECTOR);
    List<Data> all = new ArrayList<>(parts);
    byte[] old = Arrays.copyOfRange(last, last.length - shared, last.length);
    if (parts.get(0) instanceof Data.Bytes first) {
      // Small appends, the usual kind, then take one write and not two.
      byte[] joined = Arrays.copyOf(old, shared + first.array().length);
      System.arraycopy(first.array(), 0, joined, shared, first.array().length);
      all.set(0, new Data.Bytes(joined));
    } else {
      all.add(0, new Data.Bytes(old));
    }
    return place(end - shared, all);
  }

  private static List<Write> place(long start, List<Data> parts) {
    List<Write> writes = new ArrayList<>(parts.size());
    long position = start;
    for (Data part : parts) {
      writes.add(new Write(position, part));
      position += part.length();
    }
    return List.copyOf(writes);
  }
}
