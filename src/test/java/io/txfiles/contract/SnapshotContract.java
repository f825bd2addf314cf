package io.txfiles.contract;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Named.named;

import io.txfiles.LockMode;
import io.txfiles.ResourceAttributes;
import io.txfiles.RolledBackException;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.StoreStoppedException;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.TransactionTimeoutException;
import io.txfiles.Vote;
import io.txfiles.nio.TransactionPaths;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Reading one moment, without locks. */
abstract class SnapshotContract extends ContractPart {
  private static final byte[] LARGE = randomBytes(700_000);
  private static final byte[] OTHER_LARGE = randomBytes(600_000);

  /** What one commit does. */
  interface Commit extends Store.Work<RuntimeException> {}

  SnapshotContract(StoreContract suite) {
    super(suite);
  }

  private static Named<List<Commit>> history(String name, Commit... commits) {
    return named(name, List.of(commits));
  }

  private static Commit put(String... entries) {
    return tx -> Trees.write(tx, entries);
  }

  private static Commit append(String name) {
    return tx -> tx.append(name, bytes("more"));
  }

  private static Commit move(String from, String to) {
    return tx -> tx.move(from, to, REPLACE_EXISTING);
  }

  private static Commit delete(String name) {
    return tx -> tx.deleteRecursively(name);
  }

  private static Commit chmod(String name) {
    return tx -> tx.setPermissions(name, PosixFilePermissions.fromString("rwx------"));
  }

  private static Commit together(Commit... steps) {
    return tx -> {
      for (Commit step : steps) {
        step.run(tx);
      }
    };
  }

  static Stream<Named<List<Commit>>> histories() {
    return Stream.of(
        history("replace a small file", put("small=longer than before")),
        history("replace a small file by as many bytes", put("small=SMALL")),
        history("empty a file", put("small=", "large=")),
        history("replace a large file", tx -> tx.write("large", OTHER_LARGE)),
        history("swap sizes", put("large=1"), tx -> tx.write("small", OTHER_LARGE)),
        history("append", append("small"), append("large"), append("zero"), append("small")),
        history("append much", tx -> tx.append("small", LARGE), tx -> tx.append("large", LARGE)),
        history("append, then replace", append("small"), append("large"), put("small=", "large=2")),
        history(
            "replace, then append", put("small=1", "large=2"), append("small"), append("large")),
        history("append, then move", append("large"), move("large", "moved"), append("moved")),
        history("move, then append", move("small", "moved"), append("moved")),
        history("append and move at once", together(append("large"), move("large", "moved"))),
        history("append, then delete", append("large"), delete("large")),
        history("chmod", chmod("small"), chmod("large")),
        history("chmod, then append", chmod("large"), append("large"), move("large", "moved")),
        history("delete", delete("small"), delete("large"), delete("empty")),
        history("delete a folder", delete("d")),
        history("delete, then create", delete("small"), put("small=again")),
        history("create", put("new=1", "d/new=2", "empty/new=3", "fresh/deep/new=4", "hollow/")),
        history("create, then delete", put("fresh/new=1"), delete("fresh")),
        history("move over another file", move("small", "large")),
        history("move there and back", move("large", "d/large"), move("d/large", "large")),
        history(
            "swap two files",
            together(move("small", "t"), move("large", "small"), move("t", "large"))),
        history("copy over a file", tx -> tx.copy("large", "small", REPLACE_EXISTING)),
        history("move a folder", move("d", "moved"), append("moved/e/b"), put("d/e/b=new")),
        history(
            "a file becomes a folder, and back",
            together(delete("small"), put("small/in=1")),
            together(delete("small"), put("small=back"))),
        history(
            "a folder becomes a file, and back",
            together(delete("d"), put("d=file")),
            together(delete("d"), put("d/a=back", "d/e=file"))),
        history("many commits to one name", put("d/a=2"), put("d/a=3"), put("d/a=4"), put("d/a=1")),
        history("advance a version", tx -> tx.lock("small", LockMode.OPTIMISTIC_FORCE_INCREMENT)));
  }

  private void givenATree() throws IOException {
    given("small=small", "zero=", "d/a=1", "d/e/b=2", "empty/");
    store.run(tx -> tx.write("large", LARGE));
  }

  /** Returns all that can be read. A folder's time is not part of the contract. */
  private static Map<String, List<Object>> describe(Transaction tx) throws IOException {
    var all = new TreeMap<String, List<Object>>();
    all.put("", List.of(tx.list(""), tx.walk("")));
    for (String name : tx.walk("")) {
      ResourceAttributes found = tx.attributes(name);
      if (found.isDirectory()) {
        all.put(name, List.of(tx.list(name), found.permissions(), found.version()));
      } else {
        byte[] content = tx.readAllBytes(name);
        try (InputStream in = tx.newInputStream(name)) {
          assertThat(Arrays.mismatch(in.readAllBytes(), content)).as(name).isEqualTo(-1);
        }
        all.put(
            name,
            List.of(
                content.length,
                Arrays.hashCode(content),
                found.size(),
                found.version(),
                found.lastModifiedTime(),
                found.permissions()));
      }
    }
    for (String name : List.of("new", "moved", "fresh/deep/new", "small/in", "d/e/b", "d/large")) {
      all.put(name + "?", List.of(tx.exists(name)));
    }
    return all;
  }

  @ParameterizedTest
  @MethodSource("histories")
  void snapshotsOfEveryAgeKeepTheirMoments(List<Commit> history) throws IOException {
    givenATree();
    List<Transaction> snapshots = new ArrayList<>();
    List<Map<String, List<Object>>> moments = new ArrayList<>();
    for (Commit commit : history) {
      moments.add(store.call(SnapshotContract::describe));
      snapshots.add(store.snapshot());
      store.run(commit);
    }
    var latest = store.call(SnapshotContract::describe);
    // Ending one must not free what an older or a younger one needs.
    for (int turn = 0; !snapshots.isEmpty(); turn++) {
      for (int i = 0; i < snapshots.size(); i++) {
        assertThat(describe(snapshots.get(i))).isEqualTo(moments.get(i));
      }
      int ending = turn % 2 == 0 ? snapshots.size() / 2 : 0;
      snapshots.remove(ending).close();
      moments.remove(ending);
    }
    try (Transaction now = store.snapshot()) {
      assertThat(describe(now)).isEqualTo(latest);
    }
  }

  @ParameterizedTest
  @MethodSource("histories")
  void aSnapshotReadsTheSameAfterEachCommit(List<Commit> history) throws IOException {
    givenATree();
    try (Transaction snapshot = store.snapshot();
        InputStream small = snapshot.newInputStream("small");
        InputStream large = snapshot.newInputStream("large")) {
      var moment = describe(snapshot);
      large.skipNBytes(1000);
      assertThat(large.read()).isEqualTo(LARGE[1000] & 0xff);
      for (Commit commit : history) {
        store.run(commit);
        assertThat(describe(snapshot)).isEqualTo(moment);
      }
      assertThat(small.readAllBytes()).isEqualTo(bytes("small"));
      assertThat(large.readAllBytes()).isEqualTo(Arrays.copyOfRange(LARGE, 1001, LARGE.length));
    }
  }

  @Test
  void namesThatCameLaterFailAsTheyWouldHaveThen() throws IOException {
    given("file=1");
    try (Transaction snapshot = store.snapshot()) {
      store.run(together(delete("file"), put("file/in=1", "new/a=1")));
      assertFails(NoSuchFileException.class, "new", () -> snapshot.readString("new/a"));
      assertFails(NoSuchFileException.class, "new", () -> snapshot.attributes("new"));
      assertFails(NoSuchFileException.class, "new", () -> snapshot.list("new"));
      assertFails(NotDirectoryException.class, "file", () -> snapshot.list("file"));
      assertSees(snapshot, "file=1");
    }
  }

  @Test
  void itWaitsForNoWriterAndSeesNothingOfOneThatCommitsLater() throws IOException {
    useLockTimeout(Duration.ZERO);
    given("a=1", "d/b=1");
    Transaction writer = store.begin();
    together(put("a=2", "new=2"), delete("d")).run(writer);
    writer.lock("", LockMode.PESSIMISTIC_WRITE);
    try (Transaction snapshot = store.snapshot()) {
      assertSees(snapshot, "a=1", "d/b=1");
      writer.commit();
      assertSees(snapshot, "a=1", "d/b=1");
    }
  }

  @Test
  void noWriterWaitsForIt() throws IOException {
    useLockTimeout(Duration.ZERO);
    givenATree();
    try (Transaction snapshot = store.snapshot();
        Transaction writer = store.begin()) {
      describe(snapshot);
      writer.lock("", LockMode.PESSIMISTIC_WRITE);
      together(delete("d"), delete("large"), delete("zero"), put("small=2")).run(writer);
      assertCommits(writer, "small=2", "empty/");
    }
  }

  @Test
  void aTransactionThatWasPreparedBeforeItAndCommitsAfterStaysOut() throws IOException {
    useLockTimeout(Duration.ZERO);
    given("a=1", "log=1", "gone=1");
    Transaction writer = store.begin();
    together(put("a=2", "d/new=2"), append("log"), delete("gone")).run(writer);
    assertThat(writer.prepare()).isEqualTo(Vote.PREPARED);
    try (Transaction early = store.snapshot();
        Transaction unread = store.snapshot()) {
      assertSees(early, "a=1", "log=1", "gone=1");
      writer.commit();
      assertSees(early, "a=1", "log=1", "gone=1");
      assertSees(unread, "a=1", "log=1", "gone=1");
    }
    try (Transaction late = store.snapshot()) {
      assertSees(late, "a=2", "log=1more", "d/new=2");
    }
  }

  @Test
  void aTransactionThatAnEarlierRunPreparedStaysOut() throws IOException {
    given("a=1");
    Transaction writer = store.begin();
    writer.writeString("a", "2");
    writer.prepare();
    restart(ShutdownMode.KILL, Duration.ZERO);
    try (Transaction snapshot = store.snapshot()) {
      store.prepared().get(0).commit();
      assertSees(snapshot, "a=1");
    }
    assertCommitted("a=2");
  }

  @Test
  void itRefusesWritesAndPessimisticLocksAndReadsOn() throws IOException {
    given("kept=1", "other=2");
    Transaction snapshot = store.snapshot();
    assertThat(snapshot.options().isReadOnly()).isTrue();
    for (Operation operation : Operation.writes()) {
      boolean creates =
          operation == Operation.CREATE_FILE || operation == Operation.CREATE_DIRECTORIES;
      assertFails(
          AccessDeniedException.class,
          "read-only",
          () -> operation.apply(snapshot, creates ? "new" : "kept"));
    }
    for (LockMode mode :
        List.of(
            LockMode.PESSIMISTIC_READ,
            LockMode.PESSIMISTIC_WRITE,
            LockMode.PESSIMISTIC_FORCE_INCREMENT,
            LockMode.OPTIMISTIC_FORCE_INCREMENT)) {
      assertFails(AccessDeniedException.class, "kept", () -> snapshot.lock("kept", mode));
    }
    assertCommits(snapshot, "kept=1", "other=2");
  }

  @Test
  void itCommitsWhateverHasChangedSince() throws IOException {
    given("a=1");
    long before = version("a");
    Transaction committing = store.snapshot();
    Transaction preparing = store.snapshot();
    committing.lock("a", LockMode.OPTIMISTIC);
    given("a=2");
    preparing.requireVersion("a", before);
    committing.commit();
    assertThat(committing.status()).isEqualTo(TransactionStatus.COMMITTED);
    assertThat(preparing.prepare()).isEqualTo(Vote.READ_ONLY);
  }

  @Test
  void itTimesOut() throws Exception {
    given("a=1");
    Transaction snapshot = store.snapshot();
    given("a=2");
    assertThatThrownBy(
            () -> {
              snapshot.setTimeout(SHORT);
              Background.outlast(SHORT);
              snapshot.readString("a");
            })
        .isInstanceOf(TransactionTimeoutException.class);
    assertThat(snapshot.status()).isEqualTo(TransactionStatus.ROLLED_BACK);
    assertCommitted("a=2");
  }

  @Test
  void aNewTimeoutKeepsItsMoment() throws IOException {
    given("a=1");
    try (Transaction snapshot = store.snapshot()) {
      given("a=2");
      snapshot.setTimeout(LONG);
      assertSees(snapshot, "a=1");
    }
  }

  @Test
  void aNormalStopWaitsForItAndRefusesAnother() throws IOException {
    given("a=1");
    try (Transaction snapshot = store.snapshot()) {
      given("a=2");
      assertThat(store.stop(ShutdownMode.NORMAL, SHORT)).isFalse();
      assertFails(StoreStoppedException.class, "stop", store::snapshot);
      assertSees(snapshot, "a=1");
    }
    assertThat(store.stop(ShutdownMode.NORMAL, LONG)).isTrue();
  }

  @ParameterizedTest
  @EnumSource(names = {"ROLLBACK", "KILL"})
  void aHarderStopEndsIt(ShutdownMode mode) throws IOException {
    given("a=1");
    Transaction snapshot = store.snapshot();
    given("a=2");
    restart(mode);
    assertThatThrownBy(() -> snapshot.readString("a")).isInstanceOf(RolledBackException.class);
    assertCommitted("a=2");
  }

  @Test
  void itWorksThroughPaths() throws IOException {
    givenATree();
    try (Transaction snapshot = store.snapshot()) {
      store.run(together(delete("d"), append("large"), put("small=changed", "new=1")));
      Path root = TransactionPaths.root(snapshot);
      try (Stream<Path> all = Files.walk(root)) {
        assertThat(all.skip(1).map(path -> root.relativize(path).toString()))
            .containsExactlyInAnyOrder(
                "d", "d/a", "d/e", "d/e/b", "empty", "large", "small", "zero");
      }
      assertThat(Files.readString(root.resolve("small"))).isEqualTo("small");
      assertThat(Files.size(root.resolve("large"))).isEqualTo(LARGE.length);
      assertThat(Files.notExists(root.resolve("new"))).isTrue();
      try (SeekableByteChannel channel = Files.newByteChannel(root.resolve("large"))) {
        ByteBuffer last = ByteBuffer.allocate(10);
        assertThat(channel.position(LARGE.length - 1).read(last)).isEqualTo(1);
        assertThat(last.get(0)).isEqualTo(LARGE[LARGE.length - 1]);
        store.run(delete("large"));
        assertThat(channel.position(5).read(last)).isPositive();
        assertThat(last.get(1)).isEqualTo(LARGE[5]);
      }
      assertThatThrownBy(() -> Files.writeString(root.resolve("small"), "no"))
          .isInstanceOf(AccessDeniedException.class);
    }
  }

  @Test
  void everySnapshotAmidTransfersHasTheSameTotal() throws Exception {
    int accounts = 6;
    for (int i = 0; i < accounts; i++) {
      given("bank/" + i + "/at-0=100");
    }
    var done = new AtomicBoolean();
    var transfers = new AtomicInteger();
    var writers =
        Background.run(
            () ->
                Background.together(
                    3,
                    seed ->
                        () -> {
                          var random = new Random(seed);
                          while (!done.get()) {
                            int low = random.nextInt(accounts - 1);
                            int high = random.nextInt(low + 1, accounts);
                            int amount = random.nextInt(-50, 50);
                            store.run(
                                tx -> {
                                  add(tx, low, amount);
                                  add(tx, high, -amount);
                                });
                            transfers.incrementAndGet();
                          }
                        }));
    try {
      for (int round = 0; round < 60; round++) {
        try (Transaction snapshot = store.snapshot()) {
          assertThat(total(snapshot)).isEqualTo(100 * accounts);
          int seen = transfers.get();
          Background.until("money moves", () -> transfers.get() > seen || writers.isDone());
          assertThat(total(snapshot)).isEqualTo(100 * accounts);
        }
      }
    } finally {
      done.set(true);
      writers.get();
    }
  }

  /** A balance is the sum of a folder's files, so listings must keep step with contents. */
  private static void add(Transaction tx, int account, int amount) throws IOException {
    String folder = "bank/" + account;
    tx.lock(folder, LockMode.PESSIMISTIC_WRITE);
    String file = folder + "/" + tx.list(folder).get(0);
    switch (Math.floorMod(amount, 3)) {
      case 0 -> tx.appendString(file, " " + amount);
      case 1 -> tx.writeString(file, String.valueOf(sum(tx, file) + amount));
      default -> {
        String next = folder + (file.endsWith("0") ? "/at-1" : "/at-0");
        tx.move(file, next);
        tx.appendString(next, " " + amount);
      }
    }
  }

  private static int total(Transaction tx) throws IOException {
    int total = 0;
    for (String name : tx.walk("bank")) {
      total += tx.attributes(name).isDirectory() ? 0 : sum(tx, name);
    }
    return total;
  }

  private static int sum(Transaction tx, String file) throws IOException {
    return Arrays.stream(tx.readString(file).split(" ", -1)).mapToInt(Integer::parseInt).sum();
  }
}
