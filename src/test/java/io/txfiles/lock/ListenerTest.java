package io.txfiles.lock;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

class ListenerTest extends Schedule {
  private final List<String> heard = new CopyOnWriteArrayList<>();

  private void listen(Consumer<String> then) {
    Consumer<String> note = heard::add;
    Consumer<String> hear = note.andThen(then);
    LockListener<String, String> listener =
        new LockListener<>() {
          @Override
          public void granted(String owner, String resource, int level) {
            hear.accept("+" + owner + resource + level);
          }

          @Override
          public void released(String owner, String resource, int level) {
            hear.accept("-" + owner + resource + level);
          }
        };
    locks = builder().listener(listener).build();
  }

  @Test
  void grantsUpgradesReleasesAndEvictionsAreHeardInOrder() throws Exception {
    listen(event -> {});
    take("a", "r", S);
    take("a", "r", S);
    take("a", "r", X);
    Call call = queue("b", "r", X);
    locks.release("a", "r");
    call.succeeds();
    locks.setTimeout("b", Duration.ZERO);
    locks.hold("c", "r", IS, Duration.ZERO).close();
    take("d", "s", X);
    locks.releaseAll("d");
    assertThat(heard)
        .containsExactly("+ar4", "+ar6", "-ar6", "+br6", "-br6", "+cr1", "-cr1", "+ds6", "-ds6");
  }

  @Test
  void eachChangeOfAHoldCountIsHeard() throws Exception {
    List<Integer> counts = new CopyOnWriteArrayList<>();
    LockListener<String, String> listener =
        new LockListener<>() {
          @Override
          public void holdCountChanged(String owner, String resource, int count) {
            counts.add(count);
          }
        };
    locks = builder().listener(listener).build();
    LockHandle first = locks.hold("a", "r", S, Duration.ZERO);
    LockHandle second = locks.hold("a", "r", S, Duration.ZERO);
    take("a", "r", S);
    take("a", "r", X);
    first.close();
    second.close();
    locks.release("a", "r");
    assertThat(counts).containsExactly(1, 2, 3, 2, 1, 0);
  }

  @Test
  void aListenerMayCallTheManager() throws Exception {
    listen(event -> locks.releaseAll("a"));
    take("a", "r", X);
    assertThat(heard).containsExactly("+ar6", "-ar6");
  }

  @Test
  void aFailingListenerChangesNothing() throws Exception {
    listen(
        event -> {
          throw new IllegalStateException("broken");
        });
    take("a", "r", X);
    locks.releaseAll("a");
    assertThat(heard).containsExactly("+ar6", "-ar6");
    assertThat(locks.snapshot()).isEmpty();
  }

  @Test
  void aListenersErrorCostsNoHandleAndNoEvent() throws Exception {
    listen(
        event -> {
          throw new NoClassDefFoundError("broken");
        });
    locks.hold("a", "r", X, Duration.ZERO).close();
    assertThat(heard).containsExactly("+ar6", "-ar6");
    assertThat(locks.snapshot()).isEmpty();
  }

  @Test
  void aListenerNeitherSeesNorClearsItsCallersInterruptFlag() throws Exception {
    listen(
        event -> {
          if (Thread.interrupted()) {
            heard.add("interrupted");
          }
        });
    Call call =
        new Call(
            () -> {
              Thread.currentThread().interrupt();
              take("a", "r", X);
              locks.releaseAll("a");
            });
    call.succeeds();
    assertThat(heard).containsExactly("+ar6", "-ar6");
    assertThat(call.keptItsInterruptFlag()).isTrue();
  }

  @Test
  void aSlowListenerHoldsUpNobodyElseAndMissesNothing() throws Exception {
    CountDownLatch goOn = new CountDownLatch(1);
    listen(event -> Call.await(goOn));
    Call slow = new Call(() -> take("a", "r", IS));
    Call.await(() -> !heard.isEmpty());
    take("b", "r", IX);
    locks.releaseAll("b");
    goOn.countDown();
    slow.succeeds();
    assertThat(heard).containsExactly("+ar1", "+br3", "-br3");
  }
}
