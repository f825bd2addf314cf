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
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** A directory's durable entries, and the changes since. */
final class DirectoryInode extends Inode {
  /** A rename inside the directory has both names, which makes it atomic. */
  private record Change(@Nullable String removed, @Nullable String added, Inode inode) {}

  /** Sorted, so that a seed makes its choices in the same order on every run. */
  private SortedMap<String, Inode> saved = new TreeMap<>();

  private final List<Change> changes = new ArrayList<>();

  DirectoryInode(Metadata metadata) {
    super(metadata);
  }

  void change(@Nullable String removed, @Nullable String added, Inode inode) {
    changes.add(new Change(removed, added, inode));
  }

  SortedMap<String, Inode> visible() {
    return changes.isEmpty() ? saved : entries(() -> true);
  }

  private SortedMap<String, Inode> entries(BooleanSupplier kept) {
    SortedMap<String, Inode> entries = new TreeMap<>(saved);
    for (Change change : changes) {
      if (kept.getAsBoolean()) {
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
    SortedMap<String, Inode> entries = entries(() -> luck.keeps(Aspect.ENTRY));
    entries.replaceAll((name, child) -> child.afterCut(luck, images));
    ((DirectoryInode) blank).saved = entries;
  }

  @Override
  void copyInto(Inode blank, Map<Inode, Inode> copies) {
    var copy = (DirectoryInode) blank;
    saved.forEach((name, child) -> copy.saved.put(name, child.copy(copies)));
    for (Change change : changes) {
      copy.change(change.removed(), change.added(), change.inode().copy(copies));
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
