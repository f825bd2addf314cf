package io.txfiles.directory.log;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class RelayTest {
  private final List<String> done = new CopyOnWriteArrayList<>();

  @Test
  void aJobThatWasTakenIsDoneDespiteAStopAndNoLaterOneIsTaken() {
    var relay = new Relay<String>(Thread::new, done::add);

    assertThat(relay.offer("before")).isTrue();
    relay.stop();

    assertThat(relay.offer("after")).isFalse();
    assertThat(done).containsExactly("before");
  }

  @Test
  void aJobIsDeclinedWhileNoThreadCanBeMade() {
    var attempts = new AtomicInteger();
    var relay =
        new Relay<String>(
            task -> {
              if (attempts.incrementAndGet() == 1) {
                throw new OutOfMemoryError("unable to create native thread");
              }
              return new Thread(task);
            },
            done::add);

    assertThat(relay.offer("declined")).isFalse();
    assertThat(relay.offer("taken")).isTrue();
    relay.stop();

    assertThat(done).containsExactly("taken");
  }
}
