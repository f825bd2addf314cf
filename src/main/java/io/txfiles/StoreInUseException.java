package io.txfiles;

import java.io.Serializable;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The store is open elsewhere. */
public final class StoreInUseException extends StoreException {
  private static final long serialVersionUID = 1L;

  /**
   * The process that last opened a store.
   *
   * @param pid its id, as it knows it; inside a container that differs from the host's
   * @param host the name of its machine
   */
  public record Owner(long pid, String host) implements Serializable {}

  private final @Nullable Owner owner;

  /** Creates an exception whose message is made from the store's name and its owner. */
  public StoreInUseException(String store, Optional<Owner> owner) {
    super(
        "store "
            + store
            + " is in use by "
            + owner.map(o -> "pid " + o.pid() + " on host " + o.host()).orElse("another process"),
        null);
    this.owner = owner.orElse(null);
  }

  /** Returns the owner, or empty if it has not yet said who it is. */
  public Optional<Owner> owner() {
    return Optional.ofNullable(owner);
  }
}
