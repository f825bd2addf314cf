package io.txfiles.directory.tx;

import io.txfiles.core.Edit;
import io.txfiles.core.Found;
import io.txfiles.core.Overlay;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.tree.Preflight;
import io.txfiles.directory.tree.Tree;
import io.txfiles.directory.view.Seen;
import io.txfiles.directory.view.Source;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Looks for what would keep a transaction's changes from being published. */
final class Obstacles {
  private final Tree tree;
  private final Preflight preflight;
  private final Source source;

  /** The committed folders whose entries the commit changes. */
  private final Map<String, Stat> folders = new HashMap<>();

  Obstacles(Tree tree, Preflight preflight, Source source) {
    this.source = source;
    this.tree = tree;
    this.preflight = preflight;
  }

  /** Checks one change, as it is made. A {@code next} of null removes the name. */
  void check(Found<Resource> found, @Nullable Resource next) throws IOException {
    // What is not yet in the tree is ours, and was checked when it was committed.
    Stat committed =
        Resource.isInTree(found.committed()) ? Resource.statOf(found.committed()) : null;
    if (next != null && next.kind() == Kind.FILE) {
      preflight.checkSyncable(found.name(), next.access());
    }
    boolean amends =
        next != null
            && next.continues(found.name())
            && (committed == null
                || (committed.links() == 1 && tree.traits().owns(committed.access())));
    if (!amends) {
      checkEntry(found, committed);
    } else if (!folderInTree(found).isEmpty()) {
      preflight.checkMount(folderInTree(found));
    }
    if (next == null && committed != null && committed.kind() == Kind.FILE) {
      preflight.checkMutable(found.name());
    }
  }

  /**
   * Looks, just before the commit, for what other programs have changed or put in its way since the
   * calls. Publishing would destroy it, or fail on it.
   */
  void recheck(Overlay<Resource> overlay) throws IOException {
    for (String folder : folders.keySet()) {
      preflight.checkFolder(folder);
    }
    for (Edit<Resource> edit : overlay.edits()) {
      Resource node = edit.node();
      boolean folder = node != null && node.kind() == Kind.FOLDER;
      if (node != null && edit.before() == null) {
        Seen found = source.get(edit.name(), Metadata.BASIC);
        if (found != null && Stat.isFolder(found.stat()) != folder) {
          throw inTheWay(edit.name());
        }
      } else if (node != null && !folder && Stat.isFolder(Resource.statOf(edit.before()))) {
        checkAllDeleted(edit.name(), overlay);
      }
    }
  }

  /** Returns the deepest of a name's ancestors that is a folder in the tree. */
  private static String folderInTree(Found<Resource> found) {
    Found<Resource> parent = found.parent();
    if (parent == null) {
      return "";
    }
    Resource committed = parent.committed();
    return Resource.isInTree(committed) && Stat.isFolder(Resource.statOf(committed))
        ? parent.name()
        : folderInTree(parent);
  }

  private void checkEntry(Found<Resource> found, @Nullable Stat committed) throws IOException {
    String name = folderInTree(found);
    Stat folder = folders.get(name);
    if (folder == null) {
      folder = preflight.checkFolder(name);
      folders.put(name, folder);
    }
    if (committed != null) {
      preflight.checkRemovable(found.name(), committed, folder);
    }
  }

  private void checkAllDeleted(String folder, Overlay<Resource> overlay) throws IOException {
    for (String child : source.list(folder)) {
      String name = Names.child(folder, child);
      Edit<Resource> deleted = overlay.get(tree.key(name));
      if (deleted == null) {
        throw inTheWay(name);
      }
      if (Stat.isFolder(Resource.statOf(deleted.before()))) {
        checkAllDeleted(name, overlay);
      }
    }
  }

  private IOException inTheWay(String name) {
    return tree.errors().refused(name, "another program has put this in the commit's way");
  }
}
