package io.txfiles.core;

import io.txfiles.PublishDelayedException;
import io.txfiles.RolledBackException;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A store, as one running transaction uses it: look up, lock, keep content, prepare and commit.
 *
 * <p>Names are normal, and calls come one at a time. Lookups are of what is committed, and know
 * nothing of the {@link #overlay}. A {@link RolledBackException} ends the transaction.
 *
 * @param <N> what a name stands for in this store
 */
public interface Storage<N extends Node> extends Hold {
  /** Returns the transaction's changes, which the core makes and the store commits. */
  Overlay<N> overlay();

  Contents<N> contents();

  /** Returns whether its lookups all see one moment, so that reads need no locks. */
  default boolean isSnapshot() {
    return false;
  }

  /** Returns the changes that a dirty read may see. */
  default List<Overlay<N>> uncommitted() {
    return List.of();
  }

  /** Returns the name, or throws {@code InvalidPathException} if this store cannot hold it. */
  default String admit(String name) {
    return name;
  }

  /** Returns a text that is equal for all spellings of a name, segment by segment. */
  default String key(String name) {
    return name;
  }

  /**
   * Returns a name as the store spells it.
   *
   * @param folder its parent, so spelled
   * @param committed what it stands for, or null if it is yet to be made
   */
  default String spell(String folder, String name, @Nullable N committed) throws IOException {
    return name;
  }

  /**
   * Returns the node of each segment of a name, as far as they exist and lead through folders. For
   * the root it returns the root's.
   */
  List<N> find(String name, Detail detail) throws IOException;

  /** Returns a folder's children, by their last segments. */
  Map<String, N> children(String folder) throws IOException;

  /** Returns only those segments. */
  default Collection<String> list(String folder) throws IOException {
    return children(folder).keySet();
  }

  /**
   * Runs a read that holds no lock, so that it sees no part of a commit without the rest. It may be
   * run more than once, and must wait for no lock.
   *
   * @param mode the lock that the read does without
   */
  <T extends @Nullable Object> T readUnlocked(String name, Mode mode, IOSupplier<T> read)
      throws IOException;

  /** Locks a name until the transaction ends. */
  void lock(String name, Mode mode, Duration timeout) throws IOException;

  /** Locks a name and then finds it, which a store may do in one round trip. */
  default List<N> lockAndFind(String name, Mode mode, Duration timeout, Detail detail)
      throws IOException {
    lock(name, mode, timeout);
    return find(name, detail);
  }

  /** Has others take the locks once this deadline has passed. */
  void setDeadline(Deadline deadline) throws IOException;

  /** Hears that the caller has asked for a change, which may turn out to be none. */
  default void expectChange() {}

  /** Refuses a change that could not be committed. A {@code next} of null removes the name. */
  default void checkChange(Found<N> found, @Nullable N next) throws IOException {}

  /** Returns how many names one transaction may change. */
  default int mostChanges() {
    return Integer.MAX_VALUE;
  }

  /** Ends a transaction that has changed nothing. It fails if the locks have not lasted. */
  default void leave() throws IOException {}

  /** Makes the changes durable and visible. After a {@link PublishDelayedException} they are. */
  void commit() throws IOException;

  /** Makes the changes and the locks durable. Returns the hold that takes this one's place. */
  InDoubt prepare() throws IOException;
}
