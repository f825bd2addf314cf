package io.txfiles.worklist;

import static io.txfiles.worklist.Lists.created;
import static io.txfiles.worklist.Lists.item;
import static io.txfiles.worklist.Lists.synced;
import static io.txfiles.worklist.UpdateType.ADDED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Store;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class UpdateTest {
  @AutoClose private Store store;

  @BeforeEach
  void open() throws IOException {
    store = Lists.inMemory();
  }

  @ParameterizedTest
  @CsvSource({
    "ADDED, ADDED, ",
    "CHANGED, CHANGED, REMOVED",
    "REMOVED, CHANGED, REMOVED",
    "ADDED_OR_CHANGED, ADDED_OR_CHANGED, REMOVED_OR_NOTHING",
    "REMOVED_OR_NOTHING, ADDED_OR_CHANGED, REMOVED_OR_NOTHING"
  })
  void recordsOfOneItemMergeByTheFirstAndTheLast(
      UpdateType first, UpdateType ifPresent, UpdateType ifGone) throws IOException {
    for (UpdateType last : UpdateType.values()) {
      Worklist list = created(store, last.name(), first == ADDED ? "other" : "a");
      Revision source = list.revision();
      store.run(
          tx -> {
            Lists.edit(list, tx, first, item("a", 1));
            list.addOrChange(tx, item("a", 2));
            if (last == ADDED) {
              list.remove(tx, "a");
            }
            Lists.edit(list, tx, last, item("a", 2).withState("last"));
          });

      UpdateType type = last.removes() ? ifGone : ifPresent;
      WorkItem state = last.removes() ? item("a", 2) : item("a", 2).withState("last");
      assertThat(list.updateSince(source).all())
          .as("%s, then %s", first, last)
          .isEqualTo(type == null ? List.of() : List.of(new ItemUpdate(type, state)));
    }
  }

  @Test
  void removingNothingDoesNotHideTheLastState() throws IOException {
    Worklist list = created(store, "list", "a");
    Revision source = list.revision();
    store.run(tx -> list.remove(tx, "a"));
    store.run(tx -> list.removeIfPresent(tx, "a"));

    assertThat(list.updateSince(source).all())
        .containsExactly(new ItemUpdate(UpdateType.REMOVED, item("a")));
  }

  @Test
  void anUpdatePagesAndAllClosesIt() throws IOException {
    Worklist list = created(store, "list", "a", "b", "c");
    WorklistUpdate update = list.updateSince(Revision.NONE);
    store.run(tx -> list.remove(tx, "c"));

    assertThatIllegalArgumentException().isThrownBy(() -> update.next(0));
    assertThat(update.next(2)).extracting(ItemUpdate::item).containsExactly(item("a"), item("b"));
    List<ItemUpdate> rest = update.all();
    assertThat(rest).extracting(ItemUpdate::item).containsExactly(item("c"));
    assertThatThrownBy(rest::clear).isInstanceOf(UnsupportedOperationException.class);
    assertThatIllegalStateException().isThrownBy(update::all);
    assertThatIllegalStateException().isThrownBy(() -> update.next(1));
    assertThat(update.targetRevision().count()).isEqualTo(3);

    WorklistUpdate other = list.updateSince(Revision.NONE);
    assertThat(other.next(Integer.MAX_VALUE)).hasSize(2);
    assertThat(other.next(Integer.MAX_VALUE)).isEmpty();
    other.close();
    assertThatIllegalStateException().isThrownBy(other::all);
  }

  @Test
  void aMirrorRefusesWhatDoesNotFitAndStaysAsItWas() throws IOException {
    Worklist list = created(store, "list", "a");
    WorklistMirror mirror = synced(new WorklistMirror(), list);
    Revision at = mirror.revision();
    store.run(tx -> list.add(tx, item("b", 4)));
    WorklistUpdate begun = list.updateSince(at);
    begun.next(1);
    var unfit = List.of(new ItemUpdate(ADDED, item("b")), new ItemUpdate(ADDED, item("a")));

    for (WorklistUpdate update :
        List.of(
            list.updateSince(new Revision(at.initialized(), 0)),
            list.updateSince(list.revision()),
            list.updateSince(Revision.NONE),
            created(store, "other").updateSince(at),
            begun,
            WorklistUpdate.of("list", at, list.revision(), 0, false, unfit))) {
      assertThatIllegalArgumentException().isThrownBy(() -> mirror.apply(update));
      assertThat(mirror.items()).containsExactly(item("a"));
      assertThat(mirror.revision()).isEqualTo(at);
    }
    assertThat(synced(mirror, list).find("b")).contains(item("b", 4));
    assertThat(mirror.maxPriority()).isEqualTo(4);
  }
}
