package io.txfiles.contract;

import static io.txfiles.StoreStatus.State.AVAILABLE;
import static io.txfiles.StoreStatus.State.STOPPED;
import static io.txfiles.StoreStatus.State.STOPPING;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ShutdownMode;
import io.txfiles.StoreStatus;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

/** A store's status, and those who watch it. */
abstract class ListenerContract extends ContractPart {
  private static class Recorder implements Consumer<StoreStatus> {
    final List<StoreStatus.State> states = new CopyOnWriteArrayList<>();
    final List<Thread> threads = new CopyOnWriteArrayList<>();

    @Override
    public void accept(StoreStatus status) {
      threads.add(Thread.currentThread());
      states.add(status.state());
    }

    void assertHearsTheStop() throws Exception {
      Background.until("the listener hears of the stop", () -> states.contains(STOPPED));
      assertThat(states).containsExactly(STOPPING, STOPPED);
    }
  }

  ListenerContract(StoreContract suite) {
    super(suite);
  }

  @Test
  void registeringGivesThePresentState() throws IOException {
    StoreStatus status = store.addListener(new Recorder());
    assertThat(status).isEqualTo(store.status());
    assertThat(status.state()).isEqualTo(AVAILABLE);
    assertThat(status.cause()).isEmpty();
    assertThat(status.startedAt()).isBefore(Instant.now().plusSeconds(1));

    store.close();
    assertThat(store.addListener(new Recorder()).state()).isEqualTo(STOPPED);
  }

  @Test
  void hearsEachChangeOnceInOrderOnAnotherThread() throws Exception {
    var listener = new Recorder();
    store.addListener(listener);
    given("a=1");
    store.recover();
    store.begin();
    assertThat(store.stop(ShutdownMode.NORMAL, SHORT)).isFalse();
    assertThat(store.stop(ShutdownMode.ROLLBACK, LONG)).isTrue();

    listener.assertHearsTheStop();
    assertThat(listener.threads).doesNotContain(Thread.currentThread());
  }

  @Test
  void slowOrThrowingListenerHoldsUpNobodyAndMissesNothing() throws Exception {
    var gate = new CompletableFuture<Boolean>();
    var slow = new Recorder();
    var throwing = new Recorder();
    var ordinary = new Recorder();
    store.addListener(slow.andThen(unused -> gate.join()));
    store.addListener(
        throwing.andThen(
            unused -> {
              throw new IllegalStateException("thrown on purpose");
            }));
    store.addListener(ordinary);

    assertThat(store.stop(ShutdownMode.NORMAL, LONG)).isTrue();
    ordinary.assertHearsTheStop();
    throwing.assertHearsTheStop();
    gate.complete(true);
    slow.assertHearsTheStop();
  }

  @Test
  void removedListenerHearsNothing() throws Exception {
    var removed = new Recorder();
    var kept = new Recorder();
    store.addListener(removed);
    store.addListener(kept);
    store.removeListener(removed);
    store.removeListener(new Recorder());

    store.close();
    kept.assertHearsTheStop();
    assertThat(removed.states).isEmpty();
  }

  @Test
  void reopenedStoreHasNewStartTime() throws IOException {
    assume(StoreFixture.Trait.SINGLE_OWNER);
    Instant first = store.status().startedAt();
    restart(ShutdownMode.NORMAL);
    assertThat(store.status().startedAt()).isNotEqualTo(first);
  }
}
