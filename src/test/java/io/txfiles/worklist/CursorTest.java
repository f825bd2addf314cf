package io.txfiles.worklist;

import static io.txfiles.worklist.Lists.created;
import static io.txfiles.worklist.Lists.ids;
import static io.txfiles.worklist.Lists.item;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Store;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class CursorTest {
  private final ManualClock clock = new ManualClock();
  private final CursorHandler<String> handler =
      new CursorHandler<>(WorkItem::id, Duration.ofMinutes(10), 2, clock);
  @AutoClose private Store store;
  private Worklist list;

  @BeforeEach
  void open() throws IOException {
    store = Lists.inMemory();
    list = created(store, "list", "e", "d", "c", "b", "a");
  }

  @Test
  void aCursorShowsOneRevisionByPriorityWhateverHappensLater() throws IOException {
    store.run(tx -> list.change(tx, item("d", 1)));
    store.run(tx -> list.change(tx, item("a", -1)));
    WorklistCursor cursor = list.cursor();
    assertThat(cursor.revision()).isEqualTo(list.revision());
    assertThat(ids(cursor.next(2))).containsExactly("d", "b");

    store.run(tx -> list.remove(tx, "c"));
    list.compact();
    store.run(list::delete);
    store.close();

    assertThat(cursor.position()).isEqualTo(2);
    assertThat(ids(cursor.rest())).containsExactly("c", "e", "a");
    assertThatIllegalStateException().isThrownBy(() -> cursor.next(1));
    assertThatIllegalStateException().isThrownBy(() -> cursor.previous(1));
  }

  @Test
  void pagesGoBothWaysAndKeepTheOrder() throws IOException {
    var page = handler.open(list, 2);
    UUID id = page.id();

    assertThat(page)
        .isEqualTo(new CursorHandler.FirstPage<>(id, 5, list.revision(), List.of("a", "b")));
    assertThat(handler.next(id, Integer.MAX_VALUE)).containsExactly("c", "d", "e");
    assertThat(handler.next(id, 1)).isEmpty();
    assertThat(handler.previous(id, 2)).containsExactly("d", "e");
    assertThat(handler.previous(id, 9)).containsExactly("a", "b", "c");
    assertThat(handler.next(id, 5, 1)).isEmpty();
    assertThat(handler.next(id, 1, 2)).containsExactly("b", "c");
    assertThat(handler.rest(id)).containsExactly("d", "e");
    assertClosed(id);
  }

  @Test
  void aCursorClosesByItselfIfTheFirstPageHoldsEverything() throws IOException {
    for (Worklist each : List.of(list, created(store, "empty"))) {
      var page = handler.open(each, 5);
      assertThat(page.isComplete()).isTrue();
      assertClosed(page.id());
    }
    assertThat(handler.openCursors()).isZero();
  }

  @Test
  void badArgumentsAreRefusedAndMoveNothing() throws IOException {
    UUID id = handler.open(list, 1).id();
    for (ThrowingCallable call :
        List.<ThrowingCallable>of(
            () -> handler.open(list, 0),
            () -> handler.next(id, 0),
            () -> handler.next(id, 3, -1),
            () -> handler.next(id, -1, 1),
            () -> handler.next(id, 6, 1),
            () -> handler.previous(id, 0),
            () -> handler.rest(UUID.randomUUID()),
            () -> handler.close(UUID.randomUUID()))) {
      assertThatIllegalArgumentException().isThrownBy(call);
    }

    assertThat(handler.previous(id, 9)).containsExactly("a");
    assertThatIllegalArgumentException().isThrownBy(() -> handler.previous(id, 1));
    handler.close(id);
    assertClosed(id);
  }

  @Test
  void anIdleCursorExpiresAndUseExtendsItsLife() throws IOException {
    UUID used = handler.open(list, 1).id();
    UUID idle = handler.open(list, 1).id();
    clock.advance(Duration.ofMinutes(9));
    handler.next(used, 1);
    clock.advance(Duration.ofMinutes(9));

    assertClosed(idle);
    assertThat(handler.next(used, 1)).containsExactly("c");
    clock.advance(Duration.ofMinutes(10));
    assertThat(handler.openCursors()).isZero();
  }

  @Test
  void oneCursorTooManyClosesTheLongestIdle() throws IOException {
    UUID used = handler.open(list, 1).id();
    UUID idle = handler.open(list, 1).id();
    handler.next(used, 1);
    UUID last = handler.open(list, 1).id();

    assertClosed(idle);
    assertThat(handler.next(used, 1)).containsExactly("c");
    assertThat(handler.next(last, 1)).containsExactly("b");
  }

  @Test
  void aPageIsNotLostWhenTheMapperThrows() throws IOException {
    var next = new AtomicReference<Runnable>(() -> {});
    var fragile =
        new CursorHandler<String>(
            item -> {
              next.getAndSet(() -> {}).run();
              return item.id();
            });
    UUID id = fragile.open(list, 3).id();

    next.set(
        () -> {
          throw new IllegalStateException();
        });
    assertThatIllegalStateException().isThrownBy(() -> fragile.rest(id));
    next.set(
        () -> {
          throw new StackOverflowError();
        });
    assertThatThrownBy(() -> fragile.rest(id)).isInstanceOf(StackOverflowError.class);
    assertThat(fragile.rest(id)).containsExactly("d", "e");
  }

  @Test
  void threadsThatShareACursorGetEachItemOnce() throws Exception {
    String[] all = IntStream.range(100, 300).mapToObj(String::valueOf).toArray(String[]::new);
    UUID id = handler.open(created(store, "large", all), 1).id();

    List<List<String>> shares =
        OnEitherStore.together(
            4,
            n ->
                () -> {
                  List<String> share = new ArrayList<>();
                  while (share.addAll(handler.next(id, 2))) {
                    assertThat(handler.openCursors()).isOne();
                  }
                  return share;
                });

    assertThat(shares.stream().flatMap(List::stream).sorted())
        .isEqualTo(List.of(all).subList(1, all.length));
  }

  private void assertClosed(UUID id) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> handler.next(id, 1))
        .withMessageContaining(id.toString());
  }
}
