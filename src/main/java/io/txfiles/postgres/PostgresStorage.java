package io.txfiles.postgres;

import io.txfiles.StoreDamagedException;
import io.txfiles.TransactionStatus;
import io.txfiles.core.Contents;
import io.txfiles.core.Detail;
import io.txfiles.core.Lifecycle;
import io.txfiles.core.Mode;
import io.txfiles.core.Overlay;
import io.txfiles.core.Storage;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Threads;
import io.txfiles.postgres.Session.Protection;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/** The database, as one running transaction uses it. */
final class PostgresStorage implements Storage<Inode> {
  /** How long a statement may hold up a rollback before its connection is cut. */
  private static final Duration PATIENCE = Duration.ofSeconds(2);

  private final Site site;
  private final Lifecycle life;
  private final Protection protection;
  private final Session session;
  private final Overlay<Inode> overlay = new Overlay<>();
  private final AdvisoryLocks locks;
  private final Entries entries;
  private final Chunks chunks;
  private final ServerContents contents;
  private @Nullable Future<?> timer;
  private boolean changeExpected;
  private volatile long version;

  PostgresStorage(Site site, Lifecycle life, Protection protection) throws IOException {
    this.site = site;
    this.life = life;
    this.protection = protection;
    session = Session.begin(site, life, protection);
    locks = new AdvisoryLocks(site.store(), session, new LockWait(site, session, life));
    entries = new Entries(session.sql(), site.store());
    chunks = new Chunks(session.sql(), site.store());
    contents = new ServerContents(life, session, chunks);
  }

  @Override
  public void commit() throws IOException {
    finish(
        () -> {
          write();
          session.commit();
          return true;
        });
  }

  @Override
  public InDoubt prepare() throws IOException {
    return finish(
        () -> {
          write();
          return new BranchHold(site, life.id(), session.prepare(), version);
        });
  }

  @Override
  public void leave() throws IOException {
    finish(
        () -> {
          session.leave(changeExpected && !isSnapshot());
          return true;
        });
  }

  @Override
  public Overlay<Inode> overlay() {
    return overlay;
  }

  @Override
  public Contents<Inode> contents() {
    return contents;
  }

  @Override
  public boolean isSnapshot() {
    return protection == Protection.SNAPSHOT;
  }

  @Override
  public List<Inode> find(String name, Detail detail) throws IOException {
    return name.isEmpty()
        ? List.of(Inode.FOLDER)
        : session.call(() -> session.sql().query(entries.lineage(name)));
  }

  @Override
  public Map<String, Inode> children(String folder) throws IOException {
    return session.call(
        () -> {
          Map<String, Inode> children = entries.children(folder);
          if (children == null) {
            throw Overtaken.failure(
                life.store(), "txfiles.entries lacks the folder " + folder, new Object());
          }
          return children;
        });
  }

  /** Each statement sees whole commits, but a commit may come between two of them. */
  @Override
  public <T extends @Nullable Object> T readUnlocked(String name, Mode mode, IOSupplier<T> read)
      throws IOException {
    for (Object tried = null; ; ) {
      try {
        return read.get();
      } catch (StoreDamagedException e) {
        if (!(e.getCause() instanceof Overtaken gone) || gone.what.equals(tried)) {
          throw e;
        }
        tried = gone.what;
      }
    }
  }

  @Override
  public void lock(String name, Mode mode, Duration timeout) throws IOException {
    session.run(() -> locks.take(name, Claim.Kind.of(mode), timeout));
  }

  @Override
  public List<Inode> lockAndFind(String name, Mode mode, Duration timeout, Detail detail)
      throws IOException {
    return name.isEmpty()
        ? Storage.super.lockAndFind(name, mode, timeout, detail)
        : session.call(() -> locks.take(name, Claim.Kind.of(mode), timeout, entries.lineage(name)));
  }

  /** A hard timeout is enforced at once, as the transaction has a connection. */
  @Override
  public void setDeadline(Deadline deadline) throws IOException {
    boolean hard = !life.options().isTimeoutSoft();
    session.run(() -> session.setDeadline(deadline, hard));
    cancelTimer();
    if (hard) {
      timer = site.scheduler().at(deadline, life::endIfOverdue);
    }
  }

  @Override
  public void expectChange() {
    changeExpected = true;
  }

  /** Past a soft timeout, a waiter on any node may have ended the connection. */
  @Override
  public void check() throws IOException {
    if (life.isActive() && life.options().isTimeoutSoft() && life.deadline().hasPassed()) {
      session.run(() -> session.sql().run("SELECT"));
    }
  }

  @Override
  public boolean hasFailed() {
    return session.isAbandoned();
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // It does nothing once the connection is returned.
  public void interrupt() {
    if (life.isBusyElsewhere()) {
      site.scheduler().at(Deadline.after(PATIENCE), this::sever);
    }
  }

  @Override
  public void release(TransactionStatus outcome) {
    cancelTimer();
    overlay.clear();
    chunks.clear();
    session.rollback();
  }

  @Override
  public long version() {
    return version;
  }

  /** Cuts the connection, whatever is under way. */
  void sever() {
    session.sql().sever();
  }

  private <T> T finish(Session.Work<T> work) throws IOException {
    cancelTimer();
    // An interrupt would close the socket of a virtual thread.
    return Threads.withInterruptPutOff(() -> session.call(work));
  }

  /** Writes all changes into the server's transaction. */
  private void write() throws SQLException {
    session.keepCommitting();
    chunks.write(overlay.edits(), session::keepCommitting);
    version = entries.write(overlay.edits(), session::keepCommitting);
  }

  private void cancelTimer() {
    if (timer != null) {
      timer.cancel(false);
    }
  }
}
