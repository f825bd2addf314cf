package io.txfiles.core;

import io.txfiles.Isolation;
import io.txfiles.ResourceAttributes;
import io.txfiles.core.Reading.Aspect;
import io.txfiles.internal.Attributes;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.FileErrors;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import org.apache.commons.io.function.IOFunction;
import org.jspecify.annotations.Nullable;

/** A transaction's reads, each protected as its isolation level asks. */
record Reader<N extends Node>(
    Lifecycle life, FileErrors errors, View<N> view, Locks<N> locks, Versions<N> versions) {

  boolean exists(String name) throws IOException {
    return read(name, Detail.BASIC, Aspect.KIND, Found::exists);
  }

  ResourceAttributes attributes(String name) throws IOException {
    return read(
        name,
        Detail.FULL,
        found -> {
          Attributes stored = contents().attributes(found.require(errors).existing());
          return found.changed() ? stored.uncommitted(life.began()) : stored;
        });
  }

  InputStream open(String name) throws IOException {
    return read(name, Detail.BASIC, found -> contents().open(found.require(errors, Kind.FILE)));
  }

  byte[] readAllBytes(String name) throws IOException {
    return read(name, Detail.BASIC, found -> contents().read(found.require(errors, Kind.FILE)));
  }

  String readLink(String name) throws IOException {
    return read(name, Detail.BASIC, found -> contents().readLink(found.require(errors, Kind.LINK)));
  }

  List<String> list(String folder) throws IOException {
    return scan(folder, found -> listing(found.require(errors, Kind.FOLDER)));
  }

  List<String> walk(String folder) throws IOException {
    List<String> names = new ArrayList<>();
    walk(scan(folder, found -> children(found.require(errors, Kind.FOLDER))), names);
    return Collections.unmodifiableList(names);
  }

  /** Finds a name, and acts on it while it cannot change. */
  <T extends @Nullable Object> T read(String name, Detail detail, IOFunction<Found<N>, T> action)
      throws IOException {
    return read(name, detail, Aspect.VERSION, action);
  }

  private <T extends @Nullable Object> T read(
      String name, Detail detail, Aspect told, IOFunction<Found<N>, T> action) throws IOException {
    locks.anticipate(name, Mode.USE, locks.usualTimeout());
    if (isolation() != Isolation.SERIALIZABLE || versions.isOptimistic(name)) {
      return readBelowSerializable(name, Mode.USE, detail, noting(told, action));
    }
    Found<N> found = locks.takeAndFind(name, Mode.USE, detail);
    // Nobody can create a file here now, but a missing parent needs no exclusive lock.
    return action.apply(found.exists() ? found : locks.takeAndFind(name, Mode.SCAN, detail));
  }

  /** Finds a folder, and acts on it while its listing cannot change. */
  private <T> T scan(String name, IOFunction<Found<N>, T> action) throws IOException {
    locks.anticipate(name, Mode.SCAN, locks.usualTimeout());
    return isolation() == Isolation.SERIALIZABLE
        ? action.apply(locks.takeAndFind(name, Mode.SCAN, Detail.BASIC))
        : readBelowSerializable(name, Mode.SCAN, Detail.BASIC, noting(Aspect.KIND, action));
  }

  private <T extends @Nullable Object> IOFunction<Found<N>, T> noting(
      Aspect told, IOFunction<Found<N>, T> action) {
    return found -> {
      versions.saw(found, told);
      return action.apply(found);
    };
  }

  private List<String> listing(Found<N> folder) throws IOException {
    Collection<String> committed = view.committedIn(folder);
    View<N> current = current(folder.name());
    List<String> segments = current.list(folder, committed);
    if (isolation() != Isolation.SERIALIZABLE) {
      boolean dirty = !current.others().isEmpty() && !segments.equals(view.list(folder, committed));
      versions.sawListing(folder.name(), committed, dirty);
    }
    return segments;
  }

  private List<Found<N>> children(Found<N> folder) throws IOException {
    if (isolation() != Isolation.SERIALIZABLE && !view.storage().isSnapshot()) {
      listing(folder);
    }
    return current(folder.name()).children(folder);
  }

  private <T extends @Nullable Object> T readBelowSerializable(
      String name, Mode mode, Detail detail, IOFunction<Found<N>, T> action) throws IOException {
    if (isolation() == Isolation.REPEATABLE_READ && !versions.isOptimistic(name)) {
      Found<N> found = view.peek(name);
      if (found.exists()) {
        found = locks.takeAndFind(name, Mode.USE, detail);
      }
      if (mode == Mode.USE || !found.exists()) {
        return action.apply(found);
      }
    }
    return view.storage().readUnlocked(name, mode, () -> readCurrent(name, detail, action));
  }

  private <T extends @Nullable Object> T readCurrent(
      String name, Detail detail, IOFunction<Found<N>, T> action) throws IOException {
    while (true) {
      View<N> current = current(name);
      try {
        return action.apply(current.find(name, detail));
      } catch (IOException e) {
        // A transaction that ends takes its contents from under a dirty read.
        if (current.others().stream().allMatch(Overlay::isShared)) {
          throw e;
        }
      }
    }
  }

  private void walk(List<Found<N>> children, List<String> names) throws IOException {
    for (Found<N> child : children) {
      names.add(child.name());
      if (child.is(Kind.FOLDER)) {
        // Below SERIALIZABLE it may have gone since its parent was listed.
        walk(scan(child.name(), now -> now.is(Kind.FOLDER) ? children(now) : List.of()), names);
      }
    }
  }

  private Isolation isolation() {
    return view.storage().isSnapshot() ? Isolation.READ_COMMITTED : life.options().isolation();
  }

  /** A name that is locked optimistically is never read dirty. */
  private View<N> current(String name) {
    return isolation() == Isolation.READ_UNCOMMITTED && !versions.isOptimistic(name)
        ? new View<>(view.storage(), view.storage().uncommitted())
        : view;
  }

  private Contents<N> contents() {
    return view.storage().contents();
  }
}
