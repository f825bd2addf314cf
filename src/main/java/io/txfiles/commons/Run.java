package io.txfiles.commons;

import static javax.transaction.Status.STATUS_NO_TRANSACTION;
import static javax.transaction.Status.STATUS_PREPARED;
import static org.apache.commons.transaction.file.ResourceManager.PREPARE_FAILURE;
import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_DUP_TX;
import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_NO_TX;

import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.transaction.file.ResourceManagerException;
import org.apache.commons.transaction.util.LoggerFacade;
import org.jspecify.annotations.Nullable;

/** A manager from its start to its stop: its transactions by id, and its other open streams. */
final class Run {
  private static final long PATIENCE_WITH_PREPARED_MILLIS = 5000;

  final SharedEngine engine;
  private final Errors errors;
  private final LoggerFacade logger;
  private final LongSupplier defaultTimeout;
  private final Map<Object, CallerSession> sessions = new ConcurrentHashMap<>();
  private final OpenStreams streams;
  private volatile boolean stopping;

  Run(SharedEngine engine, Errors errors, LoggerFacade logger, LongSupplier defaultTimeout) {
    this.engine = engine;
    this.errors = errors;
    this.logger = logger;
    this.defaultTimeout = defaultTimeout;
    this.streams = new OpenStreams(logger);
  }

  void setStopping(boolean stopping) {
    this.stopping = stopping;
  }

  void begin(Object txId) throws IOException, ResourceManagerException {
    CallerSession session = newSession(txId);
    if (engine.prepared(txId.toString()).isPresent()) {
      throw errors.refusal(
          ERR_DUP_TX, txId, "a prepared transaction has this id; commit it or roll it back");
    }
    if (sessions.putIfAbsent(txId, session) != null) {
      throw errors.refusal(ERR_DUP_TX, txId, "a running transaction has this id");
    }
    // Only now, so that a stop either finds the session or is seen here.
    if (stopping) {
      sessions.remove(txId, session);
      throw errors.system(txId, "the manager is stopping");
    }
  }

  Optional<CallerSession> own(@Nullable Object txId) {
    return Optional.ofNullable(txId).map(sessions::get);
  }

  int state(@Nullable Object txId) throws IOException {
    Optional<CallerSession> own = own(txId);
    if (own.isPresent()) {
      return own.get().state();
    }
    boolean prepared = txId != null && engine.prepared(txId.toString()).isPresent();
    return prepared ? STATUS_PREPARED : STATUS_NO_TRANSACTION;
  }

  /** Returns this manager's transaction, or else a prepared one, which stays in other hands. */
  CallerSession session(@Nullable Object txId) throws IOException, ResourceManagerException {
    Optional<CallerSession> own = own(txId);
    if (own.isPresent()) {
      return own.get();
    }
    if (txId != null) {
      Optional<Transaction> prepared = engine.prepared(txId.toString());
      if (prepared.isPresent()) {
        return newSession(txId).resume(prepared.get());
      }
    }
    throw errors.refusal(ERR_NO_TX, txId, "there is no transaction with this id");
  }

  /** As {@link #session}, but takes a prepared transaction in hand, in order to finish it. */
  CallerSession adopt(Object txId) throws IOException, ResourceManagerException {
    if (own(txId).isEmpty()) {
      engine
          .adopt(txId.toString())
          .ifPresent(tx -> sessions.putIfAbsent(txId, newSession(txId).resume(tx)));
    }
    return session(txId);
  }

  int prepare(Object txId) throws IOException, ResourceManagerException {
    Optional<CallerSession> own = own(txId);
    return own.isPresent() ? own.get().prepare() : PREPARE_FAILURE;
  }

  /** Commits or rolls back. After a failed commit the id stays, for the caller's rollback. */
  void finish(Object txId, boolean commit) throws IOException, ResourceManagerException {
    CallerSession session = adopt(txId);
    try {
      if (commit) {
        session.commit();
      } else {
        session.rollback();
      }
      sessions.remove(txId, session);
      tidy(commit ? session.thinned : Set.of());
    } finally {
      TransactionStatus status = session.status();
      // Recovery decides the one, and another manager has finished the other.
      if (status == TransactionStatus.UNKNOWN
          || (status == TransactionStatus.COMMITTED && !commit)) {
        sessions.remove(txId, session);
        session.abandon();
      }
      engine.rest();
    }
  }

  boolean exists(String name) throws IOException {
    try (Transaction tx = engine.begin(SharedEngine.HOUSEKEEPING)) {
      return tx.exists(name);
    } finally {
      engine.rest();
    }
  }

  InputStream read(String name) throws IOException, ResourceManagerException {
    try (Transaction tx = engine.begin(SharedEngine.HOUSEKEEPING)) {
      InputStream content = Resources.open(tx, name, errors, null);
      engine.inUse().countStreams(1);
      return streams.add(
          content,
          () -> {
            engine.inUse().countStreams(-1);
            engine.rest();
          });
    } finally {
      engine.rest();
    }
  }

  /**
   * Waits for the transactions to end, and returns whether none is left but prepared ones. Those
   * get a while to be decided, as their commit may be on its way.
   */
  boolean awaitIdle(long timeoutMillis) {
    long start = System.nanoTime();
    long patience = Math.min(timeoutMillis / 2, PATIENCE_WITH_PREPARED_MILLIS);
    while (true) {
      long waited = TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - start);
      boolean running = any(Run::isRunning);
      if (!running && (waited >= patience || !any(TransactionStatus.PREPARED::equals))) {
        return true;
      }
      if (waited >= timeoutMillis) {
        return false;
      }
      try {
        Thread.sleep(Engines.POLL.toMillis());
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        return !running;
      }
    }
  }

  /** Rolls back what is running, and leaves the engine. */
  void close() throws IOException {
    try {
      IOConsumer.forAll(CallerSession::abandon, sessions.values());
    } finally {
      streams.closeAll();
      engine.leave();
    }
  }

  /** Throws nothing, as the transaction's outcome stands. */
  private void tidy(Set<String> thinned) {
    try {
      EmptyFolders.remove(engine, thinned, logger);
    } catch (IOException | IllegalStateException e) {
      // The last is a reset that has ended the tidying transaction.
      logger.logWarning("store " + engine.root() + ": could not remove empty folders", e);
    }
  }

  private static boolean isRunning(TransactionStatus status) {
    return switch (status) {
      case ACTIVE, MARKED_ROLLBACK, PREPARING, COMMITTING, ROLLING_BACK -> true;
      case PREPARED, COMMITTED, ROLLED_BACK, UNKNOWN -> false;
    };
  }

  private boolean any(Predicate<TransactionStatus> test) {
    return sessions.values().stream().map(CallerSession::status).anyMatch(test);
  }

  private CallerSession newSession(Object txId) {
    return new CallerSession(txId, engine, errors, logger, defaultTimeout.getAsLong());
  }
}
