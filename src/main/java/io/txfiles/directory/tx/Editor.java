package io.txfiles.directory.tx;

import static java.util.Objects.requireNonNull;

import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.tree.Preflight;
import io.txfiles.directory.tree.Tree;
import io.txfiles.directory.tx.View.Found;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.FileErrors;
import io.txfiles.internal.Names;
import io.txfiles.internal.WriteOptions;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;

/**
 * A transaction's changes to single names. Each takes its locks, refuses what could not be
 * published, and then changes the overlay alone.
 */
final class Editor {
  private final Tree tree;
  private final Preflight preflight;
  private final FileErrors errors;
  private final View view;
  private final Overlay overlay;
  private final NameLocks locks;
  private final int limit;

  /** The committed folders whose entries the commit changes. */
  private final Map<String, Stat> folders = new HashMap<>();

  Editor(Engine engine, View view, NameLocks locks) {
    this.tree = view.tree();
    this.preflight = engine.preflight();
    this.errors = tree.errors();
    this.view = view;
    this.overlay = view.own();
    this.locks = locks;
    this.limit = engine.parts().tuning().changesPerTransaction();
  }

  /** Locks a name for writing, and finds it. */
  Found claim(String name) throws IOException {
    locks.lockPath(tree.key(name), Mode.WRITE);
    return find(name);
  }

  /** Finds a name that is locked, or that lies beneath a folder locked for writing. */
  Found find(String name) throws IOException {
    return view.find(name, tree.traits().metadata());
  }

  /** Creates or empties a file, or readies it for an append. */
  void openFile(String name, WriteOptions options) throws IOException {
    Found found = claim(name);
    Node node = found.node();
    if (!node.exists() && options.mayCreate()) {
      put(found, node.become(Kind.FILE, null, Content.EMPTY, Access.DEFAULT));
      return;
    }
    if (node.exists() && !options.mayExist()) {
      throw errors.exists(name);
    }
    requireFile(name, found);
    if (!found.changed()) {
      preflight.checkWritable(node.name());
    }
    put(
        found,
        options.append() ? node : node.become(Kind.FILE, null, Content.EMPTY, node.access()));
  }

  /** Adds to a file that {@link #openFile} has readied. */
  void extend(String key, Data data) {
    Node node = requireNonNull(overlay.get(key));
    overlay.put(key, node.with(node.content().plus(data)));
  }

  /** Has the commit give a file a new version. Anything else under the name is left alone. */
  void touch(String name) throws IOException {
    Found found = claim(name);
    if (found.node().kind() == Kind.FILE && !found.changed()) {
      put(found, found.node());
    }
  }

  void setMode(String name, int mode) throws IOException {
    Found found = claim(name);
    requireFile(name, found);
    Node node = found.node();
    if (tree.traits().fresh().mode() != Access.UNSET) {
      put(
          found,
          node.become(Kind.FILE, node.origin(), node.content(), node.access().withMode(mode)));
    }
  }

  void createFolders(String name) throws IOException {
    locks.lockPath(tree.key(name), Mode.USE);
    Found found = find(name);
    if (!found.node().exists()) {
      locks.lock(tree.key(name), Mode.CHANGE);
      put(found, found.node().become(Kind.FOLDER, null, Content.EMPTY, Access.DEFAULT));
    } else if (found.node().kind() != Kind.FOLDER) {
      throw errors.exists(name);
    }
  }

  /** Removes a file, a link or an empty folder that exists. */
  void remove(Found found) throws IOException {
    String name = found.node().name();
    if (found.node().kind() == Kind.FOLDER && !view.children(found).isEmpty()) {
      throw errors.notEmpty(name);
    }
    locks.lock(tree.key(Names.parent(name)), Mode.CHANGE);
    checkEntry(found);
    if (found.committed() != null && found.committed().kind() == Kind.FILE) {
      preflight.checkMutable(name);
    }
    store(Node.absent(name, found.committed()));
  }

  /** Makes a name stand for {@code node}, and creates its missing parents. */
  void put(Found found, Node node) throws IOException {
    Node obstacle = found.obstacle();
    if (obstacle != null) {
      throw errors.notFolder(obstacle.name(), requireNonNull(obstacle.kind()));
    }
    Stat base = node.extendsItself() ? requireNonNull(node.origin()).stat() : null;
    if (node.kind() == Kind.FILE) {
      preflight.checkSyncable(node.name(), node.access());
    }
    if (base != null && base.links() == 1 && tree.traits().owns(base.access())) {
      if (!found.committedFolder().isEmpty()) {
        preflight.checkMount(found.committedFolder());
      }
    } else {
      checkEntry(found);
    }
    if (!found.node().exists()) {
      createParents(found.folder(), Names.parent(node.name()));
    }
    store(
        new Node(
            node.name(),
            node.kind(),
            node.origin(),
            node.content(),
            node.access(),
            found.committed()));
  }

  /** Checks again, just before the commit, what may have changed since the calls. */
  void recheck() throws IOException {
    for (String folder : folders.keySet()) {
      preflight.checkFolder(folder);
    }
    new Intruders(tree, overlay).check();
  }

  private void requireFile(String name, Found found) throws IOException {
    Kind kind = Reader.kindOf(errors, name, found);
    if (kind != Kind.FILE) {
      throw errors.notFile(name, kind);
    }
  }

  private void createParents(String existing, String parent) throws IOException {
    boolean missing = parent.length() > existing.length();
    if (missing) {
      createParents(existing, Names.parent(parent));
    }
    locks.lock(tree.key(parent), Mode.CHANGE);
    if (missing) {
      Node deleted = overlay.get(tree.key(parent));
      Stat before = deleted == null ? null : deleted.before();
      store(new Node(parent, Kind.FOLDER, null, Content.EMPTY, Access.DEFAULT, before));
    }
  }

  private void checkEntry(Found found) throws IOException {
    Stat folder = folders.get(found.committedFolder());
    if (folder == null) {
      folder = preflight.checkFolder(found.committedFolder());
      folders.put(found.committedFolder(), folder);
    }
    if (found.committed() != null) {
      preflight.checkRemovable(found.node().name(), found.committed(), folder);
    }
  }

  private void store(Node node) throws IOException {
    overlay.put(tree.key(node.name()), node);
    if (overlay.size() > limit) {
      throw errors.refused(
          node.name(), "a transaction changes at most " + limit + " files and folders");
    }
  }
}
