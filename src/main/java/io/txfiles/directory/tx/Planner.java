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
import io.txfiles.directory.log.DataStream;
import io.txfiles.directory.log.StagedName.Role;
import io.txfiles.directory.tree.Content;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.directory.tree.Staging;
import io.txfiles.directory.tree.Step;
import io.txfiles.directory.tree.Tree;
import io.txfiles.directory.view.Folded;
import io.txfiles.directory.view.Pending;
import io.txfiles.directory.view.Seen;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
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

  Plan plan(Overlay<Resource> overlay, Policy policy) throws IOException {
    List<Edit<Resource>> edits = inOrder(overlay);
    List<Step> steps = new ArrayList<>(overlay.size());
    long floor = 0;
    long growth = 0;
    for (Edit<Resource> edit : edits) {
      Change change = changeOf(edit, policy);
      Stat before = Resource.statOf(edit.before());
      if (change.end() == null) {
        // A deferred commit returns before publishing could notice that the file has been taken.
        boolean lookAgain = policy.deferred() && Resource.isInTree(edit.before());
        neighbours.check(change, lookAgain ? tree.stat(edit.name(), Metadata.BASIC) : before);
      }
      boolean overwrites =
          policy.inPlace()
              && before != null
              && Resource.isInTree(edit.before())
              && mayOverwrite(change, before);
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

  /**
   * Returns the edits in the order of their last writes, and notes the moves. A moved file keeps
   * its old name, and the folders above that, until it has its new one.
   */
  private List<Edit<Resource>> inOrder(Overlay<Resource> overlay) {
    Map<String, Long> notBefore = new HashMap<>();
    for (Edit<Resource> edit : overlay.edits()) {
      Resource node = edit.node();
      if (node != null && node.origin() != null && !node.continues(edit.name())) {
        String key = tree.key(node.origin().name());
        moved.add(key);
        for (Edit<Resource> old;
            (old = overlay.get(key)) != null && old.node() == null;
            key = Names.parent(key)) {
          notBefore.merge(old.name(), 2 * edit.order() + 1, Math::max);
        }
      }
    }
    List<Edit<Resource>> edits = new ArrayList<>(overlay.edits());
    edits.sort(
        Comparator.<Edit<Resource>>comparingLong(
                edit -> Math.max(2 * edit.order(), notBefore.getOrDefault(edit.name(), 0L)))
            .thenComparingLong(Edit::order));
    return edits;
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

  private Change changeOf(Edit<Resource> edit, Policy policy) throws IOException {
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
    Seen origin = node.origin();
    if (origin == null) {
      Path whole = parts.isEmpty() ? null : wholeFile(parts.get(0));
      return whole == null
          ? change(edit, Action.WRITE, null, Write.inTurn(0, parts))
          : adopt(edit, whole, parts.subList(1, parts.size()));
    }
    if (origin.inTree()) {
      if (policy.deferred() && origin.stat().links() > 1) {
        // A round may be yet to take the file's last name away, and knows it there by its time.
        engine.committer().publishDue();
      }
      return fromTree(edit, node, origin);
    }
    Pending pending = engine.parts().backlog().get(tree.key(origin.name()));
    // Appends follow each other in the backlog. All else needs the file itself.
    if (pending != null
        && !(node.continues(edit.name()) && pending.folded().head().end() != null)) {
      engine.committer().publishDue();
    }
    try {
      if (pending != null && !pending.isDone()) {
        return fromBacklog(edit, node, pending);
      }
    } catch (NoSuchFileException e) {
      if (pending == null || !pending.isDone()) {
        throw e;
      }
    }
    Stat now = tree.find(origin.name(), tree.traits().metadata());
    if (now == null || now.kind() != Kind.FILE) {
      throw tree.errors().missing(origin.name(), "another program has removed it");
    }
    return fromTree(edit, node, new Seen(origin.name(), now, true));
  }

  /** Builds on a file whose last change is not yet published. */
  private Change fromBacklog(Edit<Resource> edit, Resource node, Pending pending)
      throws IOException {
    List<Data> parts = node.content().parts();
    Folded folded = pending.folded();
    if (node.continues(edit.name()) && parts.isEmpty()) {
      return change(edit, Action.PATCH, null, List.of());
    }
    if (node.continues(edit.name()) && folded.hasEnd()) {
      Content content = folded.content();
      long size = folded.start() + content.length();
      long wanted = size - lastSectorOf(size);
      byte[] last = DataStream.load(disk, content.last(wanted));
      Base.End first = folded.head().end();
      // The last whole sector may still be the one that the first of the appends found.
      int checksum =
          first != null && last.length < wanted ? first.checksum() : Base.End.checksumOf(last);
      var end = new Base.End(first == null ? 0 : first.inode(), size, checksum);
      return patch(
          edit, Stat.planned(Kind.FILE, size, folded.stamp(), node.access()), end, last, parts);
    }
    Path staged = scratch.newFile(Role.PLAIN);
    pending.open(
        held -> DataStream.save(disk, held != null ? held : tree.whole(pending.name()), staged));
    return adopt(edit, staged, parts);
  }

  private Change fromTree(Edit<Resource> edit, Resource node, Seen origin) throws IOException {
    List<Data> parts = node.content().parts();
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

  private Change patch(Edit<Resource> edit, Seen origin, List<Data> appended) throws IOException {
    Path file = tree.path(origin.name());
    try (Handle handle = disk.openToCheck(file)) {
      // Afresh, as another program may have written to it since the call.
      Stat now = tree.stat(origin.name(), Metadata.BASIC);
      if (now == null || !now.isSameFile(origin.stat())) {
        throw tree.errors().refused(edit.name(), "another program has replaced it");
      }
      byte[] last = lastBytes(handle, now.size());
      var end = new Base.End(origin.stat().inode(), now.size(), Base.End.checksumOf(last));
      return patch(edit, now, end, last, appended);
    }
  }

  private Change patch(
      Edit<Resource> edit, Stat file, Base.End end, byte[] last, List<Data> appended)
      throws IOException {
    var base = new Base(Base.of(file).state(), end);
    var change =
        new Change(
            edit.name(),
            Action.PATCH,
            null,
            append(file.size(), last, appended),
            accessOf(edit),
            base);
    neighbours.check(change, file);
    return change;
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
    return file.readFully(lastSectorOf(end), (int) (end - lastSectorOf(end)));
  }

  private static long lastSectorOf(long size) {
    return Math.max(0, size - size % Disk.SECTOR - Disk.SECTOR);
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
    return Write.inTurn(end - shared, all);
  }
}
