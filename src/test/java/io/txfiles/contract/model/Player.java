package io.txfiles.contract.model;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Isolation;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.Vote;
import io.txfiles.contract.StoreFixture;
import io.txfiles.contract.model.Call.Kind;
import io.txfiles.directory.DirectoryStore;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** One run of a script, on a store and on its {@link Reference} in step. */
final class Player {
  private static final Duration PATIENCE = Duration.ofSeconds(20);
  private static final int MAX_NAMES = 60;

  private record Savepoint(Transaction.Savepoint handle, int mark, int nextStream) {}

  private record Reader(InputStream in, String name, String content) {}

  private final StoreFixture fixture;
  private final Path folder;
  private final Describer describer;
  private final Reference reference;
  private final List<String> trace = new ArrayList<>();
  private final List<Savepoint> savepoints = new ArrayList<>();
  private final List<Reader> readers = new ArrayList<>();
  private final TreeMap<Integer, OutputStream> streams = new TreeMap<>();
  private int nextStream;
  private Store store;
  private Transaction tx;

  /** Takes the reference's first tree, and the store's own folder or null if it has none. */
  Player(StoreFixture fixture, Path initial, Path folder) throws IOException {
    this.fixture = fixture;
    this.folder = folder;
    describer = new Describer(fixture.has(StoreFixture.Trait.KEEPS_PERMISSIONS));
    reference = new Reference(initial, initial.toAbsolutePath().resolveSibling("work"), describer);
  }

  void play(List<Step> script) throws IOException {
    store = fixture.open(PATIENCE);
    try {
      tx = store.begin();
      for (Step step : script) {
        take(step.action(), new Picker(step.seed(), Describer.names(reference.working().root())));
      }
      var last = new Picker(script.hashCode(), List.of());
      commit(last);
      reopen(last);
    } catch (AssertionError | IOException | RuntimeException e) {
      throw new AssertionError(e + "\nafter these steps:\n  " + String.join("\n  ", trace), e);
    } finally {
      store.stop(ShutdownMode.ROLLBACK, PATIENCE);
    }
  }

  private void take(Step.Action action, Picker pick) throws IOException {
    switch (action) {
      case LOOK -> call(pick, 75, Kind.EXISTS, Kind.DESCRIBE, Kind.LIST, Kind.READ, Kind.READ_LINK);
      case WRITE -> call(pick, 45, Kind.WRITE, Kind.APPEND);
      case CREATE -> {
        if (describer.withPermissions() && pick.percent(35)) {
          call(pick, 90, Kind.SET_PERMISSIONS);
        } else {
          call(pick, 20, Kind.CREATE_FILE, Kind.CREATE_DIRECTORIES);
        }
      }
      case DELETE -> call(pick, 85, Kind.DELETE, Kind.DELETE_IF_EXISTS, Kind.DELETE_RECURSIVELY);
      case TRANSFER -> {
        boolean crowded = Describer.names(reference.working().root()).size() > MAX_NAMES;
        call(pick, 92, Kind.MOVE, Kind.MOVE, crowded ? Kind.MOVE : Kind.COPY);
      }
      case OUTPUT_STREAM -> {
        if (streams.isEmpty() || pick.percent(25)) {
          call(pick, 45, Kind.OPEN_STREAM);
        } else {
          call(pick, 0, pick.percent(85) ? Kind.WRITE_TO_STREAM : Kind.CLOSE_STREAM);
        }
      }
      case INPUT_STREAM -> openReader(pick.name(100));
      case SAVEPOINT -> savepoint(pick);
      case COMPARE -> compareWorking();
      case COMMIT -> commit(pick);
      case ROLLBACK -> {
        beforeUndoOrEnd("rollback");
        tx.rollback();
        reference.rollbackTo(0);
        begin(pick);
      }
      case REOPEN -> reopen(pick);
    }
  }

  private void call(Picker pick, int chanceToExist, Kind... kinds) throws IOException {
    Kind kind = pick.oneOf(List.of(kinds));
    boolean onStream = kind == Kind.WRITE_TO_STREAM || kind == Kind.CLOSE_STREAM;
    int stream = onStream ? pick.oneOf(List.copyOf(streams.keySet())) : nextStream++;
    var call =
        new Call(
            kind, pick.name(chanceToExist), pick.name(35), pick.percent(60), pick.size(), stream);
    for (int disturbed : reference.working().streamsDisturbedBy(call)) {
      if (streams.containsKey(disturbed)) {
        compare(Call.close(disturbed));
      }
    }
    compare(call);
  }

  private void compare(Call call) throws IOException {
    trace.add(call.toString());
    Set<Object> expected = reference.apply(call);
    Object actual;
    try {
      actual = call.applyTo(tx, streams, describer);
    } catch (FileSystemException e) {
      assertThat(e).hasMessageContaining(store.name());
      actual = Refusal.of(e);
      trace.add("  refused: " + e.getMessage());
    }
    assertThat(actual).as("%s", call).isIn(expected);
  }

  private void openReader(String name) throws IOException {
    byte[] content = reference.working().contentOf(name);
    if (content != null) {
      trace.add("open for reading " + name);
      readers.add(new Reader(tx.newInputStream(name), name, Describer.content(content)));
    }
  }

  private void drainReaders() throws IOException {
    for (Reader reader : readers) {
      try (InputStream in = reader.in()) {
        assertThat(Describer.content(in.readAllBytes()))
            .as("the stream that was opened on %s", reader.name())
            .isEqualTo(reader.content());
      }
    }
    readers.clear();
  }

  private void beforeUndoOrEnd(String step) throws IOException {
    if (!fixture.has(StoreFixture.Trait.STREAMS_OUTLIVE_TRANSACTIONS)) {
      drainReaders();
    }
    trace.add(step);
  }

  private void savepoint(Picker pick) throws IOException {
    if (savepoints.isEmpty() || pick.percent(30)) {
      trace.add("savepoint " + savepoints.size());
      savepoints.add(new Savepoint(tx.savepoint(), reference.mark(), nextStream));
      return;
    }
    Savepoint savepoint = pick.oneOf(savepoints);
    int index = savepoints.indexOf(savepoint);
    if (pick.percent(20)) {
      trace.add("release savepoint " + index);
      tx.releaseSavepoint(savepoint.handle());
      savepoints.subList(index, savepoints.size()).clear();
    } else {
      beforeUndoOrEnd("back to savepoint " + index);
      tx.rollbackTo(savepoint.handle());
      reference.rollbackTo(savepoint.mark());
      savepoints.subList(index + 1, savepoints.size()).clear();
      streams.tailMap(savepoint.nextStream()).clear();
    }
  }

  private void commit(Picker pick) throws IOException {
    beforeUndoOrEnd("commit");
    if (pick.percent(25) && tx.prepare() == Vote.PREPARED) {
      trace.add("  after prepare");
      if (pick.percent(40)) {
        restart(pick);
        compareCommitted();
        tx = store.prepared().get(0);
      }
    }
    tx.commit();
    reference.commit();
    // Reading everything may fill caches, and so hide what a later step would have found.
    if (pick.percent(50)) {
      compareCommitted();
    }
    compareFolder();
    begin(pick);
  }

  private void reopen(Picker pick) throws IOException {
    restart(pick);
    reference.rollbackTo(0);
    compareFolder();
    compareCommitted();
    begin(pick);
  }

  private void restart(Picker pick) throws IOException {
    drainReaders();
    ShutdownMode mode = pick.percent(65) ? ShutdownMode.KILL : ShutdownMode.ROLLBACK;
    trace.add("stop with " + mode + " and open again");
    assertThat(store.stop(mode, PATIENCE)).as("stopped in time").isTrue();
    store = fixture.open(PATIENCE);
  }

  private void begin(Picker pick) throws IOException {
    savepoints.clear();
    streams.clear();
    Isolation level = pick.oneOf(List.of(Isolation.values()));
    trace.add("begin at " + level);
    tx = store.begin(level);
  }

  private void compareWorking() throws IOException {
    trace.add("read everything");
    assertSame("the transaction's tree", describer.tree(tx), reference.working().root());
    compareCommitted();
  }

  private void compareCommitted() throws IOException {
    try (Transaction reader = store.begin(Isolation.READ_COMMITTED)) {
      assertSame("the committed tree", describer.tree(reader), reference.committedRoot());
    }
  }

  private void compareFolder() throws IOException {
    if (store instanceof DirectoryStore deferring && deferring.monitor().getBacklog() > 0) {
      // Not each time, so that several commits are published as one.
      if (trace.size() % 3 > 0) {
        return;
      }
      deferring.flush();
    }
    if (folder != null) {
      assertSame("the store's folder", describer.tree(folder), reference.committedRoot());
    }
  }

  private void assertSame(String what, Map<String, String> actual, Path expected)
      throws IOException {
    assertThat(actual).as(what).containsExactlyInAnyOrderEntriesOf(describer.tree(expected));
  }
}
