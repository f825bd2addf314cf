package io.txfiles.directory.tx;

import io.txfiles.core.Edit;
import io.txfiles.core.Found;
import io.txfiles.core.Overlay;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.tree.Preflight;
import io.txfiles.directory.tree.Tree;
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

  /** The committed folders whose entries the commit changes. */
  private final Map<String, Stat> folders = new HashMap<>();

  Obstacles(Tree tree, Preflight preflight) {
    this.tree = tree;
    this.preflight = preflight;
  }

  /** Checks one change, as it is made. A {@code next} of null removes the name. */
  void check(Found<Resource> found, @Nullable Resource next) throws IOException {
    Stat committed = Resource.statOf(found.committed());
    if (next != null && next.kind() == Kind.FILE) {
      preflight.checkSyncable(found.name(), next.access());
    }
    boolean amends =
        next != null
            && next.continues(found.name())
            && committed != null
            && committed.links() == 1
            && tree.traits().owns(committed.access());
    if (!amends) {
      checkEntry(found, committed);
    } else if (!found.committedFolder().isEmpty()) {
      preflight.checkMount(found.committedFolder());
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
        Stat found = tree.find(edit.name());
        if (found != null && Stat.isFolder(found) != folder) {
          throw inTheWay(edit.name());
        }
      } else if (node != null && !folder && Stat.isFolder(Resource.statOf(edit.before()))) {
        checkAllDeleted(edit.name(), overlay);
      }
    }
  }

  private void checkEntry(Found<Resource> found, @Nullable Stat committed) throws IOException {
    String name = found.committedFolder();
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
    for (String child : tree.children(folder)) {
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
