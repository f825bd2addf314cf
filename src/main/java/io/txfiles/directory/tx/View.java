package io.txfiles.directory.tx;

import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.tree.Tree;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The tree as seen through a transaction's changes. It takes no locks.
 *
 * @param others the changes of other transactions, for a dirty read
 */
record View(Tree tree, Overlay own, List<Overlay> others) {

  /**
   * A name, and the way to it.
   *
   * @param changed whether the node is not yet committed
   * @param committed what is committed under the name
   * @param folder the deepest of its ancestors that is a folder
   * @param committedFolder the deepest that is a committed folder
   * @param obstacle an ancestor that is a file or a link
   */
  record Found(
      Node node,
      boolean changed,
      @Nullable Stat committed,
      String folder,
      String committedFolder,
      @Nullable Node obstacle) {}

  /** Walks down from the root, so that no symbolic link is ever followed. */
  Found find(String name, Metadata detail) throws IOException {
    String folder = "";
    String committedFolder = "";
    String walked = "";
    boolean onDisk = true;
    boolean reachable = true;
    for (int start = 0; ; ) {
      int end = name.indexOf('/', start);
      boolean last = end < 0;
      String segment = name.substring(start, last ? name.length() : end);
      String here = shared(Names.child(walked, segment), name);
      Stat stat = onDisk ? tree.stat(here, last ? detail : Metadata.BASIC) : null;
      Node changed = changed(tree.key(here));
      Node node;
      if (!reachable || (changed == null ? stat == null : !changed.exists())) {
        node = Node.absent(shared(Names.child(walked, tree.spellingOfNew(segment)), name), stat);
      } else {
        node = changed != null ? changed : Node.committed(spelled(walked, here), stat);
      }
      if (last) {
        return new Found(node, changed != null, stat, folder, committedFolder, null);
      }
      if (node.exists() && node.kind() != Kind.FOLDER) {
        return new Found(Node.absent(name, null), false, null, folder, committedFolder, node);
      }
      walked = node.name();
      reachable = node.exists();
      onDisk = Stat.isFolder(stat);
      folder = reachable ? walked : folder;
      committedFolder = onDisk ? walked : committedFolder;
      start = end + 1;
    }
  }

  /** Returns the sorted names in a folder that was found. */
  List<String> children(Found folder) throws IOException {
    String name = folder.node().name();
    Map<String, String> byKey = new HashMap<>();
    if (Stat.isFolder(folder.committed())) {
      for (String child : tree.children(name)) {
        byKey.put(tree.key(child), child);
      }
    }
    List<Overlay> overlays = new ArrayList<>(others);
    overlays.add(own);
    for (Overlay overlay : overlays) {
      for (var child : overlay.children(tree.key(name))) {
        Node node = changed(child.getKey());
        if (node != null && node.exists()) {
          byKey.put(Names.last(child.getKey()), Names.last(node.name()));
        } else if (node != null) {
          byKey.remove(Names.last(child.getKey()));
        }
      }
    }
    return byKey.values().stream().sorted().toList();
  }

  /** A node, its key and its lock then keep one string between them. */
  private static String shared(String built, String given) {
    return built.equals(given) ? given : built;
  }

  private @Nullable Node changed(String key) {
    Node node = own.get(key);
    for (int i = 0; node == null && i < others.size(); i++) {
      node = others.get(i).finished(key);
    }
    return node;
  }

  private String spelled(String parent, String name) throws IOException {
    return tree.traits().spelling().isExact()
        ? name
        : Names.child(parent, Names.last(tree.spellingOf(name)));
  }
}
