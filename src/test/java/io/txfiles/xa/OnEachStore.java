package io.txfiles.xa;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.internal.Deadline;
import io.txfiles.postgres.PostgresFixture;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Runs an adapter's tests on an empty store of each kind. */
@ParameterizedClass
@EnumSource(OnEachStore.Kind.class)
@Timeout(120)
public abstract class OnEachStore {
  /** Longer than a test may take, so that a test which sits it out fails. */
  protected static final Duration NEVER = Duration.ofMinutes(4);

  protected static final Duration SHORT = Duration.ofMillis(30);

  public enum Kind {
    DIRECTORY,
    POSTGRES
  }

  @Parameter protected Kind kind;
  @TempDir protected Path dir;
  protected Store store;

  private final List<Store> opened = new ArrayList<>();
  private PostgresFixture postgres;

  @BeforeEach
  final void openStore() throws IOException {
    postgres = kind == Kind.POSTGRES ? new PostgresFixture() : null;
    store = open(NEVER);
  }

  @AfterEach
  final void stopStores() throws IOException {
    for (Store each : opened) {
      assertThat(each.stop(ShutdownMode.ROLLBACK, NEVER)).isTrue();
    }
    if (postgres != null) {
      postgres.close();
    }
  }

  protected Store open(Duration lockTimeout) throws IOException {
    Store next =
        postgres != null
            ? postgres.open(lockTimeout)
            : DirectoryStore.builder(dir.resolve("store")).lockTimeout(lockTimeout).open();
    opened.add(next);
    return next;
  }

  /** Kills the store and opens it again. */
  protected void restart(Duration lockTimeout) throws IOException {
    store.stop(ShutdownMode.KILL, NEVER);
    store = open(lockTimeout);
  }

  protected List<String> committed() throws IOException {
    return store.call(tx -> tx.list(""));
  }

  protected String read(String name) throws IOException {
    return store.call(tx -> tx.readString(name));
  }

  /** Returns another transaction, which has written {@code name}. */
  protected Transaction rival(String name) throws IOException {
    Transaction rival = store.begin();
    rival.writeString(name, "rival");
    return rival;
  }

  protected void awaitWaiting(String id) throws Exception {
    until(
        () ->
            postgres != null
                ? postgres.isWaiting(id)
                : ((DirectoryStore) store)
                    .monitor().getLocks().stream().anyMatch(lock -> lock.waiters().contains(id)));
  }

  public static <T> Future<T> inBackground(Callable<T> call) {
    var task = new FutureTask<>(call);
    var thread = new Thread(task, "adapter test");
    thread.setDaemon(true);
    thread.start();
    return task;
  }

  public static void until(Callable<Boolean> reached) throws Exception {
    Deadline deadline = Deadline.after(Duration.ofSeconds(90));
    while (!reached.call()) {
      assertThat(deadline.hasPassed()).as("gave up waiting").isFalse();
      LockSupport.parkNanos(1_000_000);
    }
  }
}
