package io.txfiles.worklist;

import static io.txfiles.worklist.Lists.LONG;
import static io.txfiles.worklist.Lists.item;
import static io.txfiles.worklist.Lists.synced;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.txfiles.Isolation;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.directory.SmallStores;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;

/** Random histories against plain maps, with a mirror started from every revision there was. */
class MirrorPropertyTest {
  enum Event {
    COMMIT,
    ROLLBACK,
    CONCURRENT_WRITERS,
    COMPACTION,
    RESTART,
    CRASH,
    CREATE_ANEW
  }

  @Property(tries = 40, seed = "20300131")
  void mirrorsFromAnyRevisionReachTheListsState(
      @ForAll @Size(min = 8, max = 20) List<Event> events,
      @ForAll @IntRange(max = 30) int history,
      @ForAll long seed)
      throws Exception {
    var run = new Run(history);
    var random = new Random(seed);
    try {
      for (Event event : events) {
        run.play(event, random);
        run.checkEveryRevision();
      }
    } finally {
      run.store.close();
    }
  }

  private static final class Run {
    private final Path root = new SimDisk().path("/store");
    private final Map<Revision, Map<String, WorkItem>> past = new ConcurrentHashMap<>();
    private final WorklistMirror follower = new WorklistMirror();
    private final int history;
    private Store store;

    Run(int history) throws IOException {
      this.history = history;
      open();
      past.put(store.call(list()::create), Map.of());
    }

    void play(Event event, Random random) throws Exception {
      switch (event) {
        case COMMIT -> transact(random, true);
        case ROLLBACK -> transact(random, false);
        case CONCURRENT_WRITERS -> race(random.nextLong());
        case COMPACTION -> list().compact();
        case RESTART, CRASH -> {
          store.stop(event == Event.CRASH ? ShutdownMode.KILL : ShutdownMode.NORMAL, LONG);
          open();
        }
        case CREATE_ANEW -> {
          store.run(list()::delete);
          past.put(store.call(list()::create), Map.of());
        }
      }
    }

    /** Three writers, background compactions, and a mirror that follows them as they go. */
    private void race(long seed) throws Exception {
      OnEitherStore.together(
          4,
          n ->
              () -> {
                var random = new Random(seed + n);
                for (int i = 0; i < 3; i++) {
                  if (n == 0) {
                    list().requestCompaction();
                    check(synced(follower, list()));
                  } else {
                    transact(random, random.nextInt(4) > 0);
                  }
                }
                return null;
              });
      assertThat(list().awaitCompaction(LONG)).isTrue();
    }

    private void transact(Random random, boolean commit) throws IOException {
      try (Transaction tx = store.begin(any(Isolation.values(), random))) {
        list().lock(tx);
        Revision revision = list().revision(tx);
        Map<String, WorkItem> model = past.get(revision);
        Map<Revision, Map<String, WorkItem>> reached = new HashMap<>();
        for (int edits = 1 + random.nextInt(6); edits > 0; edits--) {
          var savepoint = tx.savepoint();
          Map<String, WorkItem> next = edit(tx, model, random);
          if (random.nextInt(5) == 0) {
            tx.rollbackTo(savepoint);
          } else if (next != null) {
            model = next;
            revision = new Revision(revision.initialized(), revision.count() + 1);
            reached.put(revision, model);
          }
        }
        assertThat(list().revision(tx)).isEqualTo(revision);
        assertThat(list().items(tx)).isEqualTo(ordered(model));
        if (commit) {
          past.putAll(reached);
          tx.commit();
        }
      }
    }

    /** Returns the items after a random edit, or null if the list rightly refused it. */
    private Map<String, WorkItem> edit(Transaction tx, Map<String, WorkItem> model, Random random)
        throws IOException {
      UpdateType type = any(UpdateType.values(), random);
      WorkItem item = item("i" + random.nextInt(5), random.nextInt(5) - 2);
      boolean present = model.containsKey(item.id());
      if (present
          ? type == UpdateType.ADDED
          : (type == UpdateType.CHANGED || type == UpdateType.REMOVED)) {
        assertThatIllegalArgumentException().isThrownBy(() -> Lists.edit(list(), tx, type, item));
        return null;
      }
      Lists.edit(list(), tx, type, item);
      Map<String, WorkItem> next = new HashMap<>(model);
      next.compute(item.id(), (id, old) -> type.removes() ? null : item);
      return next;
    }

    void checkEveryRevision() throws IOException {
      Revision now = list().revision();
      assertThat(past).doesNotContainKey(new Revision(now.initialized(), now.count() + 1));
      for (var start : past.entrySet()) {
        Revision source = start.getKey();
        WorklistMirror mirror = mirrorAt(source, start.getValue());
        WorklistUpdate update = list().updateSince(source);
        if (!source.initialized().equals(now.initialized())) {
          assertThat(update.isFull()).isTrue();
        } else if (now.count() - source.count() <= history) {
          assertThat(update.isFull()).isFalse();
        }
        mirror.apply(update);
        assertThat(mirror.revision()).isEqualTo(now);
        assertThat(update.size()).isLessThanOrEqualTo(5);
        assertThat(update.maxPriority())
            .isEqualTo(mirror.items().stream().mapToInt(WorkItem::priority).max().orElse(0));
        check(mirror);
      }
    }

    private void check(WorklistMirror mirror) {
      assertThat(mirror.items()).isEqualTo(ordered(past.get(mirror.revision())));
    }

    private static WorklistMirror mirrorAt(Revision revision, Map<String, WorkItem> items) {
      List<ItemUpdate> all = new ArrayList<>();
      items.values().forEach(item -> all.add(new ItemUpdate(UpdateType.ADDED, item)));
      var mirror = new WorklistMirror();
      mirror.apply(WorklistUpdate.of("list", Revision.NONE, revision, 0, true, all));
      return mirror;
    }

    private static List<WorkItem> ordered(Map<String, WorkItem> items) {
      return items.values().stream()
          .sorted(Comparator.comparing(WorkItem::priority).reversed().thenComparing(WorkItem::id))
          .toList();
    }

    private static <T> T any(T[] choices, Random random) {
      return choices[random.nextInt(choices.length)];
    }

    private Worklist list() {
      return Worklist.at(store, "list").withHistory(history);
    }

    private void open() throws IOException {
      store = SmallStores.threaded(root).lockTimeout(LONG).open();
    }
  }
}
