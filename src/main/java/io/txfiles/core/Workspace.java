package io.txfiles.core;

import io.txfiles.internal.FileErrors;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/** The parts of a running transaction, put together. Its mutex guards them all. */
final class Workspace<N extends Node> {
  final Storage<N> storage;
  final FileErrors errors;
  final Locks<N> locks;
  final Versions<N> versions;
  final Reader<N> reader;
  final Editor<N> editor;
  final Outputs<N> outputs;
  final Subtrees<N> subtrees;
  final Savepoints savepoints;

  Workspace(Lifecycle life, Storage<N> storage, Duration lockTimeout) {
    var view = new View<>(storage, List.of());
    this.storage = storage;
    errors = new FileErrors(life.store());
    locks = new Locks<>(view, lockTimeout);
    versions = new Versions<>(life, view, locks);
    reader = new Reader<>(life, errors, view, locks, versions);
    editor = new Editor<>(errors, storage, locks);
    outputs = new Outputs<>(life, storage);
    subtrees = new Subtrees<>(errors, view, reader, editor, outputs);
    savepoints = new Savepoints(life, storage.overlay(), outputs);
  }

  /** Returns a caller's name in its normal form. It may be the root. */
  String place(String name) {
    return storage.admit(Names.normalize(errors.store(), name));
  }

  /** Returns the normal form of a name that is to be changed. */
  String belowRoot(String name) {
    return storage.admit(Names.normalizeBelowRoot(errors.store(), name));
  }

  /** Returns the normal form of a name, once what streams have written there is in the overlay. */
  String drained(String name) throws IOException {
    String place = place(name);
    outputs.drain(place);
    return place;
  }

  Changes changes() {
    return Changes.of(storage.overlay(), storage::key);
  }
}
