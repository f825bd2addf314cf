package io.txfiles.directory.tx;

import io.txfiles.TransactionStatus;
import io.txfiles.core.Hold;
import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.tree.Scratch;
import java.io.IOException;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A transaction's id, its locks, and its share of one run's staging area. */
abstract class DirectoryHold implements Hold {
  private static final Logger log = LoggerFactory.getLogger(DirectoryHold.class);

  /** The live transactions, by id. */
  final Map<String, NameLocks> live;

  final NameLocks locks;
  final Engine engine;
  final Scratch scratch;
  volatile long version;

  DirectoryHold(Map<String, NameLocks> live, NameLocks locks, Engine engine, Scratch scratch) {
    this.live = live;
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
    live.remove(locks.life.id(), locks);
  }

  @Override
  public long version() {
    return version;
  }
}
