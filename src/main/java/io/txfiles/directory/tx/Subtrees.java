package io.txfiles.directory.tx;

import static java.util.Objects.requireNonNull;

import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.log.DataStream;
import io.txfiles.directory.log.StagedName.Role;
import io.txfiles.directory.tree.Tree;
import io.txfiles.directory.tx.View.Found;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.nio.file.Path;

/**
 * Deletes, moves and copies a name with all that is beneath it. Each is spelled out name by name,
 * so that the log holds nothing that depends on what a folder contained.
 */
record Subtrees(Workspace work) {

  boolean delete(String name, boolean recursively) throws IOException {
    // The folder first: whoever has listed it may be about to read this name.
    work.locks.lockPath(tree().key(Names.parent(name)), Mode.USE);
    if (work.parts.gate().look(tree().key(name), () -> work.editor.find(name)).node().exists()) {
      work.locks.lock(tree().key(Names.parent(name)), Mode.CHANGE);
    }
    Found found = work.editor.claim(name);
    if (!found.node().exists()) {
      return false;
    }
    if (recursively) {
      deleteAll(found);
    } else {
      work.editor.remove(found);
    }
    work.outputs.detach(tree().key(name));
    return true;
  }

  void move(String from, String to, boolean replace) throws IOException {
    Found source = work.editor.claim(from);
    Reader.kindOf(tree().errors(), from, source);
    if (clearTarget(source.node(), to, replace)) {
      moveAll(source, to);
      work.outputs.detach(tree().key(to));
      work.outputs.follow(tree().key(from), tree().key(to));
    }
  }

  void copy(String from, String to, boolean replace) throws IOException {
    Node source = work.reader.node(from);
    if (clearTarget(source, to, replace)) {
      // A folder is read name by name, and must not be caught between two commits.
      copyAll(source.kind() == Kind.FOLDER ? work.reader.stable() : work.reader, from, to);
      work.outputs.detach(tree().key(to));
    }
  }

  /** Returns false if the target is the source. */
  private boolean clearTarget(Node source, String to, boolean replace) throws IOException {
    String sourceKey = tree().key(source.name());
    if (sourceKey.equals(tree().key(to))) {
      return false;
    }
    Found target = work.editor.claim(to);
    if (target.node().exists()) {
      if (!replace) {
        throw tree().errors().exists(to);
      }
      work.editor.remove(target);
    }
    if (source.kind() == Kind.FOLDER && Names.isBeneath(tree().key(to), sourceKey)) {
      throw tree().errors().intoItself(source.name(), to);
    }
    return true;
  }

  private void deleteAll(Found found) throws IOException {
    if (found.node().kind() == Kind.FOLDER) {
      for (String child : work.view.children(found)) {
        deleteAll(work.editor.find(Names.child(found.node().name(), child)));
      }
    }
    work.editor.remove(found);
  }

  private void moveAll(Found source, String to) throws IOException {
    Node node = source.node();
    Kind kind = requireNonNull(node.kind());
    switch (kind) {
      case FILE -> {
        if (!source.changed()) {
          work.engine.preflight().checkReadable(node.name());
        }
        place(to, node.become(kind, node.origin(), node.content(), node.access()));
      }
      case LINK -> {
        Content link = source.changed() ? node.content() : stageLink(tree().path(node.name()));
        place(to, node.become(kind, null, link, Access.DEFAULT));
      }
      case FOLDER -> {
        place(to, node.become(kind, null, Content.EMPTY, node.access().plus(0700)));
        for (String child : work.view.children(source)) {
          moveAll(
              work.editor.find(Names.child(node.name(), child)), work.name(Names.child(to, child)));
        }
      }
      case OTHER -> throw tree().errors().notFile(node.name(), kind);
    }
    work.editor.remove(source);
  }

  private void copyAll(Reader reader, String from, String to) throws IOException {
    Node node = reader.node(from);
    Kind kind = requireNonNull(node.kind());
    switch (kind) {
      case FILE -> {
        Reader.Opened file = reader.openWithAccess(from);
        try (DataStream in = file.content()) {
          place(to, node.become(kind, null, Content.EMPTY, forCopy(file.access())));
          work.editor.extend(tree().key(to), work.stage(to, () -> copyContent(in)));
        }
      }
      case LINK ->
          place(
              to, node.become(kind, null, reader.withLink(from, this::stageLink), Access.DEFAULT));
      case FOLDER -> {
        place(to, node.become(kind, null, Content.EMPTY, forCopy(node.access()).plus(0700)));
        for (String child : reader.list(from)) {
          copyAll(reader, Names.child(from, child), work.name(Names.child(to, child)));
        }
      }
      case OTHER -> throw tree().errors().notFile(from, kind);
    }
  }

  private void place(String to, Node node) throws IOException {
    Found target = work.editor.find(to);
    work.editor.put(
        target,
        target
            .node()
            .become(requireNonNull(node.kind()), node.origin(), node.content(), node.access()));
  }

  /** A copy is ours, and has only the permissions of its source. */
  private static Access forCopy(Access source) {
    return source.mode() == Access.UNSET
        ? Access.DEFAULT
        : Access.DEFAULT.withMode(source.mode() & 0777);
  }

  private Data copyContent(DataStream in) throws IOException {
    try (var spill = new Spill(work.parts.disk(), work.scratch)) {
      byte[] buffer = new byte[(int) Math.max(1, Math.min(in.remaining(), Handle.CHUNK))];
      for (int count; (count = in.read(buffer)) >= 0; ) {
        spill.write(buffer, 0, count);
      }
      return spill.take();
    }
  }

  private Content stageLink(Path link) throws IOException {
    return work.stage(
        link.toString(),
        () -> {
          Path staged = work.scratch.newFile(Role.PLAIN);
          work.parts.disk().copyLink(link, staged);
          long size = Math.max(1, Metadata.BASIC.require(staged).size());
          return Content.EMPTY.plus(new Data.Extent(staged, 0, size));
        });
  }

  private Tree tree() {
    return work.parts.tree();
  }
}
