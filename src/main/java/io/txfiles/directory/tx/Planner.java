package io.txfiles.directory.tx;

import static java.util.Objects.requireNonNull;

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
  private final Workspace work;
  private final Disk disk;
  private final Tree tree;

  /** Keys of committed files whose inode goes on under another name. */
  private final Set<String> moved = new HashSet<>();

  private final Neighbours neighbours;

  private Planner(Workspace work) {
    this.neighbours = work.engine.committer().neighbours();
    this.work = work;
    this.disk = work.parts.disk();
    this.tree = work.parts.tree();
  }

  static Plan plan(Workspace work, boolean inPlace) throws IOException {
    return new Planner(work).plan(inPlace);
  }

  private Plan plan(boolean inPlace) throws IOException {
    for (Node node : work.overlay.nodes()) {
      if (node.origin() != null && !node.extendsItself()) {
        moved.add(tree.key(node.origin().name()));
      }
    }
    List<Step> steps = new ArrayList<>(work.overlay.size());
    long floor = 0;
    long growth = 0;
    for (Node node : work.overlay.nodes()) {
      Change change = changeOf(node);
      Stat before = node.before();
      if (change.end() == null) {
        neighbours.check(change, before);
      }
      boolean overwrites = inPlace && before != null && mayOverwrite(change, before);
      steps.add(new Step(change, overwrites));
      growth += Space.growth(change, before == null);
      if (before != null && before.kind() == Kind.FILE) {
        floor = work.engine.committer().raiseFloor(floor, before.modified());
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
        && work.scratch.claimFile(before.inode());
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

  private Change changeOf(Node node) throws IOException {
    Kind kind = node.kind();
    if (kind == null) {
      return change(node, Action.DELETE, null, List.of());
    }
    if (kind == Kind.FOLDER) {
      // A folder that was deleted and made again stays on disk, and must look new.
      boolean renewed = Stat.isFolder(node.before()) && node.access().equals(Access.DEFAULT);
      Access access =
          renewed ? Access.DEFAULT.withMode(tree.traits().freshFolderMode()) : node.access();
      return new Change(
          node.name(), Action.FOLDER, null, List.of(), access, Base.of(node.before()));
    }
    List<Data> parts = node.content().parts();
    if (kind == Kind.LINK) {
      Path link = ((Data.Extent) parts.get(0)).file();
      return change(node, Action.LINK, link, List.of());
    }
    Node.Origin origin = node.origin();
    if (origin == null) {
      Path whole = parts.isEmpty() ? null : wholeFile(parts.get(0));
      return whole == null
          ? change(node, Action.WRITE, null, place(0, parts))
          : adopt(node, whole, parts.subList(1, parts.size()));
    }
    Path source = tree.path(origin.name());
    // Only a file's owner may set its time. A file that we cannot change is replaced by a copy.
    boolean ours =
        tree.traits().owns(origin.stat().access())
            && (parts.isEmpty() || mayAppend(source, origin.stat()));
    if (node.extendsItself() && ours) {
      return parts.isEmpty()
          ? change(node, Action.PATCH, null, List.of())
          : patch(node, origin, parts);
    }
    if (node.extendsItself()) {
      // The call may have counted on changing the file where it is.
      work.engine.preflight().checkFolder(Names.parent(node.name()));
    }
    Path staged = work.scratch.newFile(Role.PLAIN);
    if (!ours || !disk.tryLink(source, staged)) {
      disk.copy(source, staged);
    }
    return adopt(node, staged, parts);
  }

  /** Appends under two names would overwrite each other. */
  private boolean mayAppend(Path file, Stat stat) throws IOException {
    return (stat.links() == 1 || !work.engine.committer().hasOtherNames(file))
        && !isRunning(file, stat)
        && work.scratch.claimFile(stat.inode());
  }

  private Change patch(Node node, Node.Origin origin, List<Data> appended) throws IOException {
    Path file = tree.path(origin.name());
    try (Handle handle = disk.openBriefly(file)) {
      // Afresh, as another program may have written to it since the call.
      Stat now = tree.stat(origin.name(), Metadata.BASIC);
      if (now == null || !now.isSameFile(origin.stat())) {
        throw tree.errors().refused(node.name(), "another program has replaced it");
      }
      byte[] last = lastBytes(handle, now.size());
      var end = new Base.End(origin.stat().inode(), now.size(), Base.End.checksumOf(last));
      List<Write> writes = append(now.size(), last, appended);
      var base = new Base(Base.of(now).state(), end);
      var change = new Change(node.name(), Action.PATCH, null, writes, node.access(), base);
      neighbours.check(change, now);
      return change;
    }
  }

  private Change adopt(Node node, Path staged, List<Data> appended) throws IOException {
    if (appended.isEmpty()) {
      return change(node, Action.ADOPT, staged, List.of());
    }
    try (Handle handle = disk.openBriefly(staged)) {
      long end = handle.size();
      return change(node, Action.ADOPT, staged, append(end, lastBytes(handle, end), appended));
    }
  }

  private static Change change(
      Node node, Action action, @Nullable Path staged, List<Write> writes) {
    return new Change(node.name(), action, staged, writes, node.access(), Base.of(node.before()));
  }

  /** Returns the staged file that holds this data and nothing else, if there is one. */
  private @Nullable Path wholeFile(Data data) throws IOException {
    return data instanceof Data.Extent extent
            && !work.scratch.isSpool(extent.file())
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
