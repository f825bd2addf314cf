package io.txfiles.core;

import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.FileErrors;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Deletes, moves and copies a name with all that is beneath it. Each is spelled out name by name,
 * so that a commit holds nothing that depends on what a folder contained.
 */
record Subtrees<N extends Node>(
    FileErrors errors, View<N> view, Reader<N> reader, Editor<N> editor, Outputs<N> outputs) {

  /** Deletes a file, a link or an empty folder, and returns whether it existed. */
  boolean delete(String name) throws IOException {
    Found<N> found = claimToRemove(name);
    checkEmpty(found);
    return deleteAll(found);
  }

  boolean deleteRecursively(String name) throws IOException {
    return deleteAll(claimToRemove(name));
  }

  void move(String from, String to, boolean replace) throws IOException {
    if (isOntoItself(from, to)) {
      return;
    }
    Found<N> source = claimToRemove(from).require(errors);
    Found<N> target = editor.claim(to);
    checkTarget(source, target, replace);
    moveChildren(source, editor.put(respelled(target, to), contents().move(source)));
    outputs.detach(to);
    outputs.follow(from, to);
  }

  void copy(String from, String to, boolean replace) throws IOException {
    if (isOntoItself(from, to)) {
      return;
    }
    // The target first. Those who copy a file to one place, and then write it, would otherwise hold
    // the file while they wait for each other.
    Found<N> target = editor.claim(to);
    IOSupplier<N> file =
        reader.<@Nullable IOSupplier<N>>read(
            from,
            Detail.FULL,
            source -> {
              checkTarget(source.require(errors), target, replace);
              return source.is(Kind.FOLDER) ? null : contents().copy(source);
            });
    if (file != null) {
      N copy = file.get();
      editor.put(respelled(target, to), copy);
    } else {
      // A folder is read name by name, and must not be caught between two commits.
      Found<N> source = reader.locks().takeAndFind(from, Mode.SCAN_TREE, Detail.FULL);
      N copy = contents().copy(source.require(errors)).get();
      copyChildren(source, editor.put(respelled(target, to), copy));
    }
    outputs.detach(to);
  }

  private boolean isOntoItself(String from, String to) throws IOException {
    return key(from).equals(key(to))
        && reader.read(from, Detail.BASIC, source -> source.require(errors).exists());
  }

  private Found<N> claimToRemove(String name) throws IOException {
    // The listing first: whoever has listed the folder may be about to read this name.
    boolean seen = view.peek(name).exists();
    if (seen) {
      reader.locks().take(Names.parent(name), Mode.CHANGE);
    }
    Found<N> found = editor.claim(name);
    if (found.exists() && !seen) {
      reader.locks().take(Names.parent(name), Mode.CHANGE);
    }
    return found;
  }

  private void checkTarget(Found<N> source, Found<N> target, boolean replace) throws IOException {
    if (target.exists()) {
      if (!replace) {
        throw errors.exists(target.name());
      }
      checkEmpty(target);
      view.storage().checkChange(target, null);
    }
    if (source.is(Kind.FOLDER) && Names.isBeneath(key(target.name()), key(source.name()))) {
      throw errors.intoItself(source.name(), target.name());
    }
    editor.checkWay(target);
  }

  private void checkEmpty(Found<N> found) throws IOException {
    if (found.is(Kind.FOLDER) && !view.list(found).isEmpty()) {
      throw errors.notEmpty(found.name());
    }
  }

  /** What replaces a name is spelled as the caller spells it. */
  private Found<N> respelled(Found<N> target, String to) throws IOException {
    String name = view.storage().spell(Names.parent(target.name()), to, null);
    Found<N> parent = target.parent();
    return name.equals(target.name())
        ? target
        : new Found<>(name, null, target.changed(), target.committed(), parent);
  }

  private boolean deleteAll(Found<N> found) throws IOException {
    if (found.exists()) {
      removeWithChildren(found);
      outputs.detach(found.name());
    }
    return found.exists();
  }

  private void removeWithChildren(Found<N> found) throws IOException {
    for (Found<N> child : children(found)) {
      removeWithChildren(child);
    }
    editor.set(found, null);
  }

  private void moveChildren(Found<N> source, Found<N> target) throws IOException {
    for (Found<N> child : children(source)) {
      moveChildren(child, editor.set(counterpart(child, target), contents().move(child)));
    }
    editor.set(source, null);
  }

  private void copyChildren(Found<N> source, Found<N> target) throws IOException {
    for (Found<N> child : children(source)) {
      copyChildren(child, editor.set(counterpart(child, target), contents().copy(child).get()));
    }
  }

  /** What the transaction has written comes last, and keeps its order in a move or a copy. */
  private List<Found<N>> children(Found<N> found) throws IOException {
    if (!found.is(Kind.FOLDER)) {
      return List.of();
    }
    List<Found<N>> children = view.children(found);
    children.sort(Comparator.comparingLong(this::orderOf));
    return children;
  }

  private long orderOf(Found<N> found) {
    Edit<N> edit = found.changed() ? view.storage().overlay().get(key(found.name())) : null;
    return edit == null ? 0 : edit.order();
  }

  /** Finds the place of a child in another folder, where its name may be too long. */
  private Found<N> counterpart(Found<N> child, Found<N> folder) throws IOException {
    String name = Names.child(folder.name(), Names.last(child.name()));
    return view.inNewFolder(folder, view.storage().admit(Names.normalize(errors.store(), name)));
  }

  private String key(String name) {
    return view.storage().key(name);
  }

  private Contents<N> contents() {
    return view.storage().contents();
  }
}
