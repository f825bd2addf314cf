package io.txfiles.sim;

import io.txfiles.sim.Luck.Aspect;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A directory's durable entries, and the changes since. */
final class DirectoryInode extends Inode {
  /**
   * A rename inside the directory has both names, which makes it atomic.
   *
   * @param inOrder whether it is kept whenever its time is before the cut's horizon
   */
  private record Change(
      @Nullable String removed, @Nullable String added, Inode inode, long time, boolean inOrder) {}

  private static final AtomicLong CLOCK = new AtomicLong();

  /** Sorted, so that a seed makes its choices in the same order on every run. */
  private SortedMap<String, Inode> saved = new TreeMap<>();

  private final List<Change> changes = new ArrayList<>();

  DirectoryInode(Metadata metadata) {
    super(metadata);
  }

  void change(@Nullable String removed, @Nullable String added, Inode inode) {
    changes.add(new Change(removed, added, inode, now(), false));
  }

  static long now() {
    return CLOCK.incrementAndGet();
  }

  void changeInOrder(@Nullable String removed, @Nullable String added, Inode inode, long time) {
    changes.add(new Change(removed, added, inode, time, true));
  }

  /** Leaves the changes to a name to the horizon, and no longer to luck. */
  void putInOrder(String name) {
    changes.replaceAll(
        c -> name.equals(c.added()) ? new Change(c.removed(), name, c.inode(), c.time(), true) : c);
  }

  long lastChange() {
    return changes.isEmpty() ? 0 : changes.get(changes.size() - 1).time();
  }

  SortedMap<String, Inode> visible() {
    return changes.isEmpty() ? saved : entries(change -> true);
  }

  private SortedMap<String, Inode> entries(Predicate<Change> kept) {
    SortedMap<String, Inode> entries = new TreeMap<>(saved);
    for (Change change : changes) {
      if (kept.test(change)) {
        if (change.removed() != null) {
          entries.remove(change.removed());
        }
        if (change.added() != null) {
          entries.put(change.added(), change.inode());
        }
      }
    }
    return entries;
  }

  @Override
  void force() {
    saved = visible();
    changes.clear();
  }

  @Override
  Inode blank(Metadata metadata) {
    return new DirectoryInode(metadata);
  }

  @Override
  void cutInto(Inode blank, Luck luck, Map<Inode, Inode> images) {
    SortedMap<String, Inode> entries =
        entries(c -> c.time() < luck.horizon && (c.inOrder() || luck.keeps(Aspect.ENTRY)));
    entries.replaceAll((name, child) -> child.afterCut(luck, images));
    ((DirectoryInode) blank).saved = entries;
  }

  @Override
  void copyInto(Inode blank, Map<Inode, Inode> copies) {
    var copy = (DirectoryInode) blank;
    saved.forEach((name, child) -> copy.saved.put(name, child.copy(copies)));
    for (Change change : changes) {
      Inode inode = change.inode().copy(copies);
      copy.changes.add(
          new Change(change.removed(), change.added(), inode, change.time(), change.inOrder()));
    }
  }

  /**
   * Turns an image into a tree. Half-kept renames can give a directory two names, which become two
   * directories, or put it inside itself, where the inner name is dropped.
   */
  DirectoryInode asTree() {
    return asTree(Collections.newSetFromMap(new IdentityHashMap<>()));
  }

  private DirectoryInode asTree(Set<Inode> ancestors) {
    var tree = new DirectoryInode(metadata);
    ancestors.add(this);
    saved.forEach(
        (name, child) -> {
          if (!ancestors.contains(child)) {
            tree.saved.put(name, child instanceof DirectoryInode d ? d.asTree(ancestors) : child);
          }
        });
    ancestors.remove(this);
    return tree;
  }
}
