package io.txfiles.directory;

import io.txfiles.Outcome;
import io.txfiles.RecoveryReport;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.StoreStatus;
import io.txfiles.directory.tree.Keeper;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import javax.management.JMException;
import javax.management.MalformedObjectNameException;
import javax.management.ObjectName;
import org.apache.commons.io.function.IOFunction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The MXBean of one open store. */
final class Monitor implements StoreMXBean {
  private static final Logger log = LoggerFactory.getLogger(Monitor.class);

  private final Store store;
  private final Supervisor supervisor;
  private final IOFunction<String, Map<String, Path>> giveUp;

  Monitor(Store store, Supervisor supervisor, IOFunction<String, Map<String, Path>> giveUp) {
    this.giveUp = giveUp;
    this.store = store;
    this.supervisor = supervisor;
  }

  static ObjectName nameOf(Path realRoot) {
    try {
      return new ObjectName(
          "io.txfiles:type=DirectoryStore,path=" + ObjectName.quote(realRoot.toUri().toString()));
    } catch (MalformedObjectNameException e) {
      throw new AssertionError("a quoted value is always well formed", e);
    }
  }

  /** Registers the bean until the store stops. The store works without it. */
  void register() {
    ObjectName name = nameOf(supervisor.layout().root());
    try {
      ManagementFactory.getPlatformMBeanServer().registerMBean(this, name);
    } catch (JMException | RuntimeException | LinkageError e) {
      // On Java 17 the MBean server cannot start under LANG=C in a folder with a non-ASCII name.
      log.warn("store {}: could not register {}", getName(), name, e);
      return;
    }
    supervisor.atStop(
        () -> {
          try {
            ManagementFactory.getPlatformMBeanServer().unregisterMBean(name);
          } catch (JMException e) {
            log.warn("store {}: could not unregister {}", getName(), name, e);
          }
        });
  }

  @Override
  public String getName() {
    return store.name();
  }

  @Override
  public StoreStatus.State getState() {
    return store.status().state();
  }

  @Override
  public String getCause() {
    return store.status().cause().map(Throwable::getMessage).orElse("");
  }

  @Override
  public String getStartedAt() {
    return store.status().startedAt().toString();
  }

  @Override
  public List<TransactionInfo> getTransactions() {
    return supervisor.transactions().live().stream()
        .map(
            tx ->
                new TransactionInfo(
                    tx.id(),
                    tx.life().status(),
                    tx.options().isolation(),
                    Duration.between(tx.life().began(), Instant.now()).toMillis()))
        .toList();
  }

  @Override
  public List<LockInfo> getLocks() {
    return supervisor.inDirectory().describeLocks(LockInfo::new);
  }

  @Override
  public List<LockInfo> getContendedLocks() {
    return getLocks().stream().filter(lock -> !lock.waiters().isEmpty()).toList();
  }

  @Override
  public Map<String, Outcome> getResolved() {
    return supervisor.engine().twoPhase().resolved();
  }

  @Override
  public long getCommitCount() {
    return supervisor.transactions().commits();
  }

  @Override
  public long getRollbackCount() {
    return supervisor.transactions().rollbacks();
  }

  @Override
  public long getDeadlockCount() {
    return supervisor.inDirectory().deadlocks();
  }

  @Override
  public long getSyncCount() {
    return supervisor.syncs();
  }

  @Override
  public long getLogBytes() {
    return supervisor.engine().logBytes();
  }

  @Override
  public List<WaitingChange> getWaiting() {
    return WaitingChange.of(supervisor.engine().delays().reasons());
  }

  @Override
  public List<String> getKeptFiles() throws IOException {
    return Keeper.list(supervisor.layout()).stream().map(Path::toString).toList();
  }

  @Override
  public int getBacklog() {
    return supervisor.engine().parts().backlog().size();
  }

  @Override
  public long getSnapshotBytes() {
    return supervisor.engine().parts().snapshots().bytes();
  }

  @Override
  public Map<String, String> giveUp(String name) throws IOException {
    Map<String, String> kept = new LinkedHashMap<>();
    giveUp.apply(name).forEach((file, path) -> kept.put(file, path.toString()));
    return kept;
  }

  @Override
  public boolean stop(ShutdownMode mode, long timeoutMillis) throws IOException {
    return store.stop(mode, Duration.ofMillis(timeoutMillis));
  }

  @Override
  public RecoveryReport recover() throws IOException {
    return store.recover();
  }

  @Override
  public void resolve(String id, Outcome outcome) throws IOException {
    store.resolve(id, outcome);
  }

  @Override
  public boolean forget(String id) throws IOException {
    return store.forget(id);
  }

  @Override
  public void export(String target) throws IOException {
    Path path = target.startsWith("file:") ? Path.of(URI.create(target)) : Path.of(target);
    if (!path.isAbsolute()) {
      throw new IllegalArgumentException(
          "store " + getName() + ": the target of an export must be an absolute path: " + target);
    }
    store.export(path);
  }
}
