package io.txfiles.contract;

import static io.txfiles.ShutdownMode.NORMAL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Isolation;
import io.txfiles.ResourceAttributes;
import io.txfiles.RolledBackException;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.StoreStatus;
import io.txfiles.StoreStatus.State;
import io.txfiles.StoreStoppedException;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionTimeoutException;
import io.txfiles.internal.Threads;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.URL;
import java.net.URLClassLoader;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.apache.commons.io.function.Uncheck;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a stop waits for, and what it does not. */
abstract class OrderlyStopContract extends ContractPart {
  private final CountDownLatch reached = new CountDownLatch(1);
  private final Semaphore goOn = new Semaphore(0);

  OrderlyStopContract(StoreContract suite) {
    super(suite);
  }

  @AfterEach
  void releaseAll() {
    goOn.release(100);
  }

  private void pause() {
    reached.countDown();
    goOn.acquireUninterruptibly();
  }

  @SuppressWarnings("unchecked")
  private static <T extends Throwable> void raise(Throwable thrown) throws T {
    throw (T) thrown;
  }

  @Test
  void normalWaitsForARunsRetriesItsOtherCallsAndItsCallbacks() throws Exception {
    given("a=0");
    var attempts = new AtomicInteger();
    var inCallback = new CountDownLatch(1);
    var work =
        Background.run(
            () ->
                store.run(
                    tx -> {
                      if (attempts.incrementAndGet() == 1) {
                        pause();
                        tx.requireVersion("a", ResourceAttributes.NO_VERSION);
                      }
                      store.run(other -> other.writeString("renewed", "meanwhile"));
                      tx.writeString("a", "1");
                      tx.afterCommit(
                          () -> {
                            inCallback.countDown();
                            pause();
                            Uncheck.run(() -> store.run(next -> next.writeString("mailed", "yes")));
                          });
                    }));
    reached.await();
    assertThat(store.stop(NORMAL, SHORT)).isFalse();
    assertFails(StoreStoppedException.class, "stop", () -> store.run(tx -> {}));

    goOn.release();
    inCallback.await();
    assertThat(store.stop(NORMAL, SHORT)).isFalse();

    var stopping = Background.call(() -> store.stop(NORMAL, LONG));
    goOn.release();
    assertThat(stopping.get()).isTrue();
    work.get();
    store = fixture.open(LONG);
    assertCommitted("a=1", "renewed=meanwhile", "mailed=yes");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void normalDoesNotWaitForATransactionOnceItIsOverdue(boolean soft) throws Exception {
    Duration timeout = Duration.ofMillis(300);
    var options = soft ? DEFAULTS.withSoftTimeout(timeout) : DEFAULTS.withTimeout(timeout);
    Transaction leaked = store.begin(options);
    var stuck = Background.run(() -> store.run(options, tx -> pause()));
    reached.await();

    assertThat(store.stop(NORMAL, Duration.ofDays(1))).isTrue();

    assertThatThrownBy(leaked::commit).isInstanceOf(TransactionTimeoutException.class);
    goOn.release();
    assertThatThrownBy(stuck::get).isInstanceOf(TransactionTimeoutException.class);
  }

  @Test
  void normalDoesNotWaitForAJobOfOurOwn() throws Exception {
    var job =
        new FutureTask<>(
            () ->
                store.call(
                    tx -> {
                      tx.writeString("a", "1");
                      pause();
                      return true;
                    }));
    Threads.named("test", store.name()).newThread(job).start();
    reached.await();

    assertThat(store.stop(NORMAL, Duration.ofDays(1))).isTrue();

    goOn.release();
    assertThatThrownBy(job::get).hasCauseInstanceOf(RolledBackException.class);
  }

  @ParameterizedTest
  @EnumSource(names = {"ROLLBACK", "KILL"})
  void noHarderStopHangsOnACallback(ShutdownMode mode) throws Exception {
    store.begin().afterCompletion(status -> pause());
    Transaction committing = store.begin();
    committing.beforeCommit(tx -> pause());
    Background.run(committing::commit);
    reached.await();

    assertThat(store.stop(mode, Duration.ofDays(1))).isTrue();
    store = fixture.open(LONG);
  }

  @Test
  void aCloseEndsBesideACallbackThatNeverDoesAndInsideOne() throws Exception {
    Background.run(() -> store.run(tx -> tx.afterCommit(this::pause)));
    reached.await();

    store.run(
        tx -> {
          tx.writeString("a", "1");
          tx.afterCommit(() -> Uncheck.run(store::close));
        });

    assertThat(store.status().state()).isEqualTo(State.STOPPED);
    store = fixture.open(LONG);
    assertCommitted("a=1");
  }

  @Test
  void whateverACallbackThrowsTheOthersRunTheCommitStandsAndAStopFreesTheStore() throws Exception {
    for (Throwable thrown :
        List.of(new IOException("mail"), new NoClassDefFoundError("Mail"), new Throwable("odd"))) {
      var later = new AtomicInteger();
      store.run(
          tx -> {
            tx.writeString("order", thrown.getMessage());
            tx.afterCommit(() -> raise(thrown));
            tx.afterCommit(later::incrementAndGet);
          });
      Transaction open = store.begin();
      open.afterCompletion(status -> raise(thrown));
      open.afterCompletion(status -> later.incrementAndGet());

      restart(ShutdownMode.ROLLBACK);

      Background.until("both later callbacks have run", () -> later.get() == 2);
      assertCommitted("order=" + thrown.getMessage());
    }
  }

  /** An application in a server, whose classes its own loader has. */
  public static final class Application implements Consumer<Store> {
    private static final InheritableThreadLocal<Object> CONTEXT = new InheritableThreadLocal<>();

    @Override
    public void accept(Store store) {
      CONTEXT.set(this);
      Consumer<StoreStatus> listener = status -> {};
      store.addListener(listener);
      Uncheck.run(
          () -> {
            for (int i = 0; i < 20; i++) {
              store.run(
                  tx -> {
                    tx.write("a", new byte[70_000]);
                    tx.afterCommit(() -> {});
                  });
            }
            store.snapshot().close();
            try (Transaction tx = store.begin()) {
              tx.beforeCommit(last -> last.writeString("b", "left prepared"));
              tx.prepare();
            }
          });
      store.removeListener(listener);
    }
  }

  @Test
  void theStoreKeepsNothingOfAnApplicationThatHasBeenUndeployed() throws Exception {
    WeakReference<ClassLoader> undeployed = deploy();
    Background.until(
        "the application's classes are gone",
        () -> {
          System.gc();
          return undeployed.get() == null;
        });
    assertThat(store.prepared()).hasSize(1);
  }

  @SuppressWarnings("unchecked")
  private WeakReference<ClassLoader> deploy() throws Exception {
    URL[] classes = {Application.class.getProtectionDomain().getCodeSource().getLocation()};
    try (var loader =
        new URLClassLoader(classes, Store.class.getClassLoader()) {
          @Override
          protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            return name.equals(Application.class.getName())
                ? findClass(name)
                : super.loadClass(name, resolve);
          }
        }) {
      var application =
          (Consumer<Store>)
              loader.loadClass(Application.class.getName()).getConstructor().newInstance();
      var request = new FutureTask<>(() -> application.accept(store), true);
      var thread = new Thread(request);
      thread.setContextClassLoader(loader);
      thread.start();
      request.get();
      thread.join();
      return new WeakReference<>(loader);
    }
  }

  @Test
  void aRecoveredTransactionHasTheOptionsThatItBeganWith() throws IOException {
    List<TransactionOptions> all =
        List.of(
            DEFAULTS,
            DEFAULTS
                .withId("x")
                .withIsolation(Isolation.READ_UNCOMMITTED)
                .withPriority(Integer.MIN_VALUE),
            DEFAULTS.withSoftTimeout(Duration.ofSeconds(3_000_000_000L, 7)).withPriority(5),
            DEFAULTS
                .withTimeout(ChronoUnit.FOREVER.getDuration())
                .withIsolation(Isolation.REPEATABLE_READ));
    Map<String, TransactionOptions> byId = new HashMap<>();
    for (TransactionOptions options : all) {
      try (Transaction tx = store.begin(options)) {
        tx.createFile("file " + byId.size());
        tx.prepare();
        byId.put(tx.id(), options);
      }
    }
    restart(ShutdownMode.KILL);
    assertThat(store.prepared())
        .hasSameSizeAs(all)
        .allSatisfy(
            tx -> assertThat(tx.options()).usingRecursiveComparison().isEqualTo(byId.get(tx.id())));
  }
}
