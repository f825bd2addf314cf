package io.txfiles.commons;

import static java.util.Objects.requireNonNull;

import io.txfiles.Isolation;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.commons.transaction.file.NoOpTransactionIdToPathMapper;
import org.apache.commons.transaction.file.ResourceIdToPathMapper;
import org.apache.commons.transaction.file.ResourceManager;
import org.apache.commons.transaction.file.ResourceManagerErrorCodes;
import org.apache.commons.transaction.file.ResourceManagerException;
import org.apache.commons.transaction.file.ResourceManagerSystemException;
import org.apache.commons.transaction.file.TransactionIdToPathMapper;
import org.apache.commons.transaction.util.LoggerFacade;
import org.jspecify.annotations.Nullable;

/**
 * Commons Transaction's file manager on a {@link io.txfiles.directory.DirectoryStore}: commits are
 * durable and atomic. It is thread-safe. All managers on one folder in one JVM share a store and
 * its locks, and none has to be stopped.
 *
 * <p>A transaction's timeout bounds each of its waits for a lock. Once that much time has passed
 * since its start, it is rolled back if another transaction needs one of its locks, and otherwise
 * may still commit. With a timeout of zero or less it never waits and is never overdue.
 */
public class FileResourceManager implements ResourceManager, ResourceManagerErrorCodes {
  /*
   * Switchboard starts and stops a Run, which keeps a CallerSession for each transaction.
   * Resources has the operations. Engines hands out one SharedEngine for each folder. Maintenance
   * and Leftovers do the work of start, sync and reset.
   */
  private static final AtomicLong GENERATED = new AtomicLong();

  /** The store's folder, as it was given. */
  protected final String storeDir;

  /** The work folder, as it was given. */
  protected final String workDir;

  /** Where warnings go. */
  protected final LoggerFacade logger;

  private final Errors errors;
  private final ResourceIds names;
  private final Maintenance maintenance;
  private final Switchboard board;
  private volatile long defaultTimeout = 5000;
  private volatile boolean strict;
  private volatile boolean rollbackPreparedOnStart;

  /**
   * Creates a stopped manager.
   *
   * @param workDir is only searched for what Commons Transaction 1.2 has left there
   * @param urlEncodePath whether ids are encoded, in Base64 and then as in a URL, to give names
   * @throws IllegalArgumentException if a folder's name is empty
   */
  public FileResourceManager(
      String storeDir, String workDir, boolean urlEncodePath, LoggerFacade logger) {
    this(storeDir, workDir, urlEncodePath, logger, false);
  }

  /** Creates a stopped manager. {@code debug} has no effect. */
  public FileResourceManager(
      String storeDir, String workDir, boolean urlEncodePath, LoggerFacade logger, boolean debug) {
    this(storeDir, workDir, urlEncodePath ? ResourceIds::urlEncode : null, logger, debug);
  }

  /** Creates a stopped manager whose files are named by {@code idMapper}, or by their ids. */
  public FileResourceManager(
      String storeDir,
      String workDir,
      @Nullable ResourceIdToPathMapper idMapper,
      LoggerFacade logger,
      boolean debug) {
    this(storeDir, workDir, idMapper, new NoOpTransactionIdToPathMapper(), logger, debug);
  }

  /** Creates a stopped manager that reads 1.2's work folder with the help of {@code txIdMapper}. */
  public FileResourceManager(
      String storeDir,
      String workDir,
      @Nullable ResourceIdToPathMapper idMapper,
      TransactionIdToPathMapper txIdMapper,
      LoggerFacade logger,
      boolean debug) {
    this.storeDir = folder(storeDir, "storeDir");
    this.workDir = folder(workDir, "workDir");
    this.logger = requireNonNull(logger, "logger");
    this.errors = new Errors(storeDir);
    this.names = new ResourceIds(idMapper, errors);
    this.maintenance = new Maintenance(storeDir, workDir, txIdMapper, logger);
    this.board = new Switchboard(maintenance, errors, this::getDefaultTransactionTimeout);
  }

  /** Returns the store's folder, as it was given. */
  public String getStoreDir() {
    return storeDir;
  }

  /** Returns the work folder, as it was given. */
  public String getWorkDir() {
    return workDir;
  }

  /** Returns the logger. */
  public LoggerFacade getLogger() {
    return logger;
  }

  /**
   * Sets whether two-argument create and delete fail on an existing and on a missing resource, as
   * the interface documents. By default they do not, as in 1.2.
   */
  public void setStrict(boolean strict) {
    this.strict = strict;
  }

  /**
   * Sets whether {@link #start} rolls back the prepared transactions that no started manager has in
   * hand. By default it warns of them, and they keep their locks.
   */
  public void setRollbackPreparedOnStart(boolean rollBack) {
    this.rollbackPreparedOnStart = rollBack;
  }

  /** Opens and recovers the store, and settles the work folder. Running transactions go on. */
  @Override
  public void start() throws ResourceManagerSystemException {
    board.start(rollbackPreparedOnStart);
  }

  /** Stops, waiting up to twice the default timeout. */
  @Override
  public boolean stop(int mode) throws ResourceManagerSystemException {
    return stop(mode, 2 * Math.min(getDefaultTransactionTimeout(), Long.MAX_VALUE / 2));
  }

  /** Stops this manager alone. No mode decides a prepared transaction. */
  @Override
  public boolean stop(int mode, long timeoutMSecs) throws ResourceManagerSystemException {
    return board.stop(mode, timeoutMSecs);
  }

  /** Brings a failed store back into service and returns true, or throws. */
  @Override
  public boolean recover() throws ResourceManagerSystemException {
    board.recover(board.started(null));
    return true;
  }

  /** Settles the work folder again, if the manager is started. Commits need no syncing. */
  public void sync() throws ResourceManagerSystemException {
    Optional<Run> run = board.current();
    if (run.isPresent()) {
      board.recover(run.get());
    }
  }

  /**
   * Deletes everything in the store and in the work folder, and rolls back the transactions of all
   * managers on the store.
   *
   * @throws UncheckedIOException if that fails, or another process has the store open
   */
  public void reset() {
    try {
      maintenance.reset();
    } catch (IOException e) {
      throw new UncheckedIOException("store " + storeDir + " could not be reset: " + e, e);
    }
  }

  /** Returns an id that no other manager in this JVM generates. */
  public String generatedUniqueTxId() throws ResourceManagerSystemException {
    board.started(null);
    return Long.toHexString(System.currentTimeMillis()) + "-" + GENERATED.getAndIncrement();
  }

  @Override
  public int getDefaultIsolationLevel() {
    return Levels.numberOf(CallerSession.DEFAULT_LEVEL);
  }

  @Override
  public int[] getSupportedIsolationLevels() throws ResourceManagerException {
    return Levels.numbers();
  }

  @Override
  public boolean isIsolationLevelSupported(int level) throws ResourceManagerException {
    return Levels.withNumber(level).isPresent();
  }

  @Override
  public int getIsolationLevel(@Nullable Object txId) throws ResourceManagerException {
    return Levels.numberOf(
        own(txId).map(CallerSession::isolation).orElse(CallerSession.DEFAULT_LEVEL));
  }

  /** Sets the level, which cannot change after the transaction's first operation. */
  @Override
  public void setIsolationLevel(Object txId, int level) throws ResourceManagerException {
    CallerSession session = board.call(txId, run -> run.session(txId));
    Optional<Isolation> known = Levels.withNumber(level);
    if (known.isEmpty()) {
      throw errors.refusal(ERR_ISOLATION_LEVEL_UNSUPPORTED, txId, "there is no level " + level);
    }
    session.setIsolation(known.get());
  }

  @Override
  public long getDefaultTransactionTimeout() {
    return defaultTimeout;
  }

  /** Sets the timeout of later transactions, in milliseconds: 5,000 by default. */
  public void setDefaultTransactionTimeout(long timeout) {
    defaultTimeout = timeout;
  }

  @Override
  public long getTransactionTimeout(@Nullable Object txId) throws ResourceManagerException {
    return own(txId)
        .map(CallerSession::timeoutMillis)
        .orElseGet(this::getDefaultTransactionTimeout);
  }

  @Override
  public void setTransactionTimeout(Object txId, long mSecs) throws ResourceManagerException {
    board.run(txId, run -> run.session(txId).setTimeout(mSecs));
  }

  @Override
  public void startTransaction(Object txId) throws ResourceManagerException {
    board.run(txId, run -> run.begin(board.valid(txId)));
  }

  /** Prepares. The transaction then survives a restart, and any manager can finish it by id. */
  @Override
  public int prepareTransaction(Object txId) throws ResourceManagerException {
    return board.call(txId, run -> run.prepare(board.valid(txId)));
  }

  @Override
  public void markTransactionForRollback(Object txId) throws ResourceManagerException {
    board.run(txId, run -> run.adopt(board.valid(txId)).markForRollback());
  }

  @Override
  public void rollbackTransaction(Object txId) throws ResourceManagerException {
    board.run(txId, run -> run.finish(board.valid(txId), false));
  }

  /**
   * Commits, and returns only if the changes are durable. After {@code ERR_SYSTEM_INCONSISTENT}
   * they are whole, absent or still prepared once {@link #recover} has run. After any other status
   * they are absent.
   */
  @Override
  public void commitTransaction(Object txId) throws ResourceManagerException {
    board.run(txId, run -> run.finish(board.valid(txId), true));
  }

  @Override
  public int getTransactionState(@Nullable Object txId) throws ResourceManagerException {
    return board.current().isEmpty()
        ? STATUS_NO_TRANSACTION
        : board.call(txId, run -> run.state(txId));
  }

  @Override
  public boolean lockResource(Object resourceId, Object txId) throws ResourceManagerException {
    return lockResource(resourceId, txId, false);
  }

  @Override
  public boolean lockResource(Object resourceId, Object txId, boolean shared)
      throws ResourceManagerException {
    return lockResource(resourceId, txId, shared, true, getTransactionTimeout(txId), true);
  }

  /**
   * Locks a resource until the transaction ends, and returns true. A refusal is {@code
   * ERR_NO_LOCK}, or {@code ERR_DEAD_LOCK} if the transaction has been rolled back to end one.
   */
  @Override
  public boolean lockResource(
      Object resourceId,
      Object txId,
      boolean shared,
      boolean wait,
      long timeoutMSecs,
      boolean reentrant)
      throws ResourceManagerException {
    String name = name(txId, resourceId);
    return board.onResources(txId, in -> in.lock(name, shared, wait ? timeoutMSecs : 0, reentrant));
  }

  @Override
  public boolean resourceExists(Object resourceId) throws ResourceManagerException {
    return board.call(null, run -> run.exists(names.of(null, resourceId)));
  }

  @Override
  public boolean resourceExists(Object txId, Object resourceId) throws ResourceManagerException {
    String name = name(txId, resourceId);
    return board.onResources(txId, in -> in.exists(name));
  }

  /** Deletes a resource, which may be missing unless the manager is {@link #setStrict strict}. */
  @Override
  public void deleteResource(Object txId, Object resourceId) throws ResourceManagerException {
    deleteResource(txId, resourceId, !strict);
  }

  @Override
  public void deleteResource(Object txId, Object resourceId, boolean assureOnly)
      throws ResourceManagerException {
    String name = name(txId, resourceId);
    board.change(txId, in -> in.delete(name, assureOnly));
  }

  /** Creates a resource, which may exist unless the manager is {@link #setStrict strict}. */
  @Override
  public void createResource(Object txId, Object resourceId) throws ResourceManagerException {
    createResource(txId, resourceId, !strict);
  }

  @Override
  public void createResource(Object txId, Object resourceId, boolean assureOnly)
      throws ResourceManagerException {
    String name = name(txId, resourceId);
    board.change(txId, in -> in.create(name, assureOnly));
  }

  /** Copies a resource. The target may exist only with {@code overwrite}. */
  public void copyResource(
      Object txId, Object fromResourceId, Object toResourceId, boolean overwrite)
      throws ResourceManagerException {
    String from = name(txId, fromResourceId);
    String to = name(txId, toResourceId);
    board.change(txId, in -> in.copy(from, to, overwrite));
  }

  /** Moves a resource. The target may exist only with {@code overwrite}. */
  public void moveResource(
      Object txId, Object fromResourceId, Object toResourceId, boolean overwrite)
      throws ResourceManagerException {
    String from = name(txId, fromResourceId);
    String to = name(txId, toResourceId);
    board.change(txId, in -> in.move(from, to, overwrite));
  }

  /** Reads the last commit. The stream holds up nobody, and a stop closes it. */
  @Override
  public InputStream readResource(Object resourceId) throws ResourceManagerException {
    return board.call(null, run -> run.read(names.of(null, resourceId)));
  }

  /** Reads a resource. The end of the transaction closes the stream. */
  @Override
  public InputStream readResource(Object txId, Object resourceId) throws ResourceManagerException {
    String name = name(txId, resourceId);
    return board.onResources(txId, in -> in.read(name));
  }

  @Override
  public OutputStream writeResource(Object txId, Object resourceId)
      throws ResourceManagerException {
    return writeResource(txId, resourceId, false);
  }

  /** Creates, replaces or extends a resource. The stream need not be flushed or closed. */
  public OutputStream writeResource(Object txId, Object resourceId, boolean append)
      throws ResourceManagerException {
    String name = name(txId, resourceId);
    return board.onResources(txId, in -> in.write(name, append));
  }

  /**
   * Returns the path of a resource's committed file. To change it, give an id mapper.
   *
   * @throws IllegalArgumentException if the id is empty or leads out of the store
   */
  protected final String getMainPath(Object resourceId) {
    try {
      return storeDir + "/" + names.of(null, resourceId);
    } catch (ResourceManagerException e) {
      throw new IllegalArgumentException(e.getMessage(), e);
    }
  }

  /**
   * To 1.2 an empty name is no folder. As a path it is the current one, which reset would empty.
   */
  private static String folder(String name, String parameter) {
    if (requireNonNull(name, parameter).isEmpty()) {
      throw new IllegalArgumentException(parameter + " is empty; it must name a folder");
    }
    return name;
  }

  private String name(Object txId, Object resourceId) throws ResourceManagerException {
    return names.of(board.valid(txId), resourceId);
  }

  private Optional<CallerSession> own(@Nullable Object txId) {
    return board.current().flatMap(run -> run.own(txId));
  }
}
