package io.txfiles.directory.tx;

import io.txfiles.TransactionStatus;
import io.txfiles.core.Hold;
import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.commit.Receipt;
import io.txfiles.directory.tree.Scratch;
import java.io.IOException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A transaction's id, its locks, and its share of one run's staging area. */
abstract class DirectoryHold implements Hold {
  private static final Logger log = LoggerFactory.getLogger(DirectoryHold.class);

  final Shared shared;

  final NameLocks locks;
  final Engine engine;
  final Scratch scratch;
  private volatile long version;

  DirectoryHold(Shared shared, NameLocks locks, Engine engine, Scratch scratch) {
    this.shared = shared;
    this.locks = locks;
    this.engine = engine;
    this.scratch = scratch;
  }

  @Override
  public void check() throws IOException {
    engine.health().check();
  }

  /** The committer stops the store before it lets out any failure past the commit point. */
  @Override
  public boolean hasFailed() {
    return engine.health().cause() != null;
  }

  @Override
  public void interrupt() {
    locks.interrupt();
  }

  @Override
  public void release(TransactionStatus outcome) {
    locks.release();
    locks.overlay.clear();
    if (outcome == TransactionStatus.UNKNOWN) {
      // The log may name them.
      scratch.releaseFiles();
    }
    try {
      scratch.discard();
    } catch (IOException | RuntimeException e) {
      log.warn("{} could not close a staged file", locks.life.subject(), e);
    }
    shared.live().remove(locks.life.id(), locks);
  }

  @Override
  public long version() {
    return version;
  }

  /** Ends a commit, which must not return without its files unless it may defer them. */
  void finish(Receipt receipt) throws IOException {
    version = receipt.stamp();
    if (!receipt.left().isEmpty() && !shared.policy().deferred()) {
      // Others see the commit already, and need not wait with it.
      engine.delays().await(receipt, locks::release, shared.policy().patience());
    }
  }
}
