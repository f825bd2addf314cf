package io.txfiles.directory.tx;

import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.tree.Tree;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Names;
import java.io.IOException;

/**
 * Looks, just before a commit, for what other programs have put in its way since the calls.
 * Publishing would destroy it, or fail on it.
 */
record Intruders(Tree tree, Overlay overlay) {

  void check() throws IOException {
    for (Node node : overlay.nodes()) {
      boolean folder = node.kind() == Kind.FOLDER;
      if (node.exists() && node.before() == null) {
        Stat found = tree.find(node.name());
        if (found != null && Stat.isFolder(found) != folder) {
          throw inTheWay(node.name());
        }
      } else if (node.exists() && !folder && Stat.isFolder(node.before())) {
        checkAllDeleted(node.name());
      }
    }
  }

  private void checkAllDeleted(String folder) throws IOException {
    for (String child : tree.children(folder)) {
      String name = Names.child(folder, child);
      Node deleted = overlay.get(tree.key(name));
      if (deleted == null) {
        throw inTheWay(name);
      }
      if (Stat.isFolder(deleted.before())) {
        checkAllDeleted(name);
      }
    }
  }

  private IOException inTheWay(String name) {
    return tree.errors().refused(name, "another program has put this in the commit's way");
  }
}
