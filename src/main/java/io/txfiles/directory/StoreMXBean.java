package io.txfiles.directory;

import io.txfiles.Isolation;
import io.txfiles.Outcome;
import io.txfiles.RecoveryReport;
import io.txfiles.ShutdownMode;
import io.txfiles.StoreStatus;
import io.txfiles.TransactionStatus;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/**
 * An open directory store, for monitors and operators. It is registered with the platform's MBean
 * server under {@link DirectoryStore#monitorName}. Counts run from the time of opening.
 *
 * <p>Do not implement this interface: later releases may add methods.
 */
public interface StoreMXBean {

  /**
   * A running or prepared transaction.
   *
   * @param id its id
   * @param status where it stands
   * @param isolation its level
   * @param ageMillis the time since it began
   */
  record TransactionInfo(
      String id, TransactionStatus status, Isolation isolation, long ageMillis) {}

  /**
   * A lock that is held or waited for.
   *
   * @param resource the name, which is empty for the root
   * @param holders the ids of the transactions that hold it
   * @param waiters the ids of those that wait, in their order
   */
  record LockInfo(String resource, List<String> holders, List<String> waiters) {}

  /** Returns the store's name. */
  String getName();

  /** Returns whether it serves transactions. */
  StoreStatus.State getState();

  /** Returns why it needs recovery, or an empty string. */
  String getCause();

  /** Returns when it last started, in ISO 8601. */
  String getStartedAt();

  /** Returns the running and prepared transactions, oldest first. */
  List<TransactionInfo> getTransactions();

  /** Returns every lock. A large transaction has one for each file. */
  List<LockInfo> getLocks();

  /** Returns the locks that somebody waits for. */
  List<LockInfo> getContendedLocks();

  /** Returns the operators' decisions that have not been forgotten. */
  Map<String, Outcome> getResolved();

  /** Returns how many transactions have committed, those that only read included. */
  long getCommitCount();

  /** Returns how many transactions have rolled back. */
  long getRollbackCount();

  /** Returns how many transactions were victims of a deadlock. */
  long getDeadlockCount();

  /** Returns how often a file or folder was forced to the disk. */
  long getSyncCount();

  /** Returns the bytes of log that a recovery would read now. */
  long getLogBytes();

  /** Returns the committed changes that wait for the file system, oldest first. */
  List<WaitingChange> getWaiting();

  /**
   * Returns the files in {@code .txfiles} that were in a commit's way or were given up, by path.
   */
  List<String> getKeptFiles() throws IOException;

  /** Returns how many names have a committed change that is not yet in the directory. */
  int getBacklog();

  /** Returns the bytes of old contents that are kept on disk for open snapshots. */
  long getSnapshotBytes();

  /** Calls {@link DirectoryStore#giveUp}, and returns its paths as text. */
  Map<String, String> giveUp(String name) throws IOException;

  /** Calls {@link DirectoryStore#stop}. */
  boolean stop(ShutdownMode mode, long timeoutMillis) throws IOException;

  /** Calls {@link DirectoryStore#recover}. */
  RecoveryReport recover() throws IOException;

  /** Calls {@link DirectoryStore#resolve}. */
  void resolve(String id, Outcome outcome) throws IOException;

  /** Calls {@link DirectoryStore#forget}. */
  boolean forget(String id) throws IOException;

  /** Calls {@link DirectoryStore#export} with an absolute path, or with a {@code file:} URI. */
  void export(String target) throws IOException;
}
