package io.txfiles.contract;

import static io.txfiles.ShutdownMode.KILL;
import static io.txfiles.ShutdownMode.NORMAL;
import static io.txfiles.ShutdownMode.ROLLBACK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Isolation;
import io.txfiles.RecoveryReport;
import io.txfiles.RolledBackException;
import io.txfiles.ShutdownMode;
import io.txfiles.StoreException;
import io.txfiles.StoreStatus.State;
import io.txfiles.StoreStoppedException;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicIntegerArray;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The three ways to stop, and recovery of a store that needs none. */
abstract class StopContract extends ContractPart {
  StopContract(StoreContract suite) {
    super(suite);
  }

  private Transaction writer() throws IOException {
    Transaction tx = store.begin();
    tx.writeString("a", "1");
    return tx;
  }

  private void assertRefusesWork(State state) {
    assertThat(store.status().state()).isEqualTo(state);
    assertThat(store.status().isAvailable()).isFalse();
    assertFails(StoreStoppedException.class, "stop", store::begin);
  }

  private void assertNextRunHas(String... entries) throws IOException {
    store = fixture.open(LONG);
    assertCommitted(entries);
  }

  @ParameterizedTest
  @EnumSource(ShutdownMode.class)
  void stoppedStoreStaysStoppedAndKeepsItsCommits(ShutdownMode mode) throws IOException {
    given("a=1");
    assertThat(store.stop(mode, ChronoUnit.FOREVER.getDuration())).isTrue();
    for (ShutdownMode again : ShutdownMode.values()) {
      assertThat(store.stop(again, Duration.ZERO)).isTrue();
    }
    store.close();
    assertThatThrownBy(store::recover).isInstanceOf(StoreStoppedException.class);
    assertRefusesWork(State.STOPPED);
    assertNextRunHas("a=1");
  }

  @Test
  void normalRefusesNewTransactionsAndWaitsForRunningOnes() throws Exception {
    Transaction tx = writer();
    var stopping = Background.call(() -> store.stop(NORMAL, LONG));
    Background.until("the stop has begun", () -> !store.status().isAvailable());
    assertRefusesWork(State.STOPPING);

    tx.writeString("b", "2");
    assertThat(stopping.isDone()).isFalse();
    tx.commit();
    assertThat(stopping.get()).isTrue();
    assertNextRunHas("a=1", "b=2");
  }

  @Test
  void normalThatRunsOutOfTimeHarmsNobodyAndCanBeRepeated() throws IOException {
    Transaction tx = writer();
    assertThat(store.stop(NORMAL, SHORT)).isFalse();
    assertRefusesWork(State.STOPPING);
    tx.prepare();
    tx.commit();
    assertThat(store.stop(NORMAL, LONG)).isTrue();
    assertNextRunHas("a=1");
  }

  @ParameterizedTest
  @EnumSource(names = {"ROLLBACK", "KILL"})
  void harderModeOvertakesNormalStopThatIsStillWaiting(ShutdownMode mode) throws Exception {
    writer();
    var patient = Background.call(() -> store.stop(NORMAL, LONG));
    Background.until("the stop has begun", () -> !store.status().isAvailable());
    assertThat(store.stop(mode, LONG)).isTrue();
    assertThat(patient.get()).isTrue();
    assertNextRunHas();
  }

  @Test
  void rollbackWakesWaitersAndRollsBackWhatIsActive() throws Exception {
    Transaction holder = writer();
    Transaction waiter = store.begin();
    var waiting = blocked(waiter, () -> waiter.writeString("a", "2"));

    assertThat(store.stop(ROLLBACK, LONG)).isTrue();
    try {
      // The holder may be rolled back first, which lets this one call through.
      waiting.get();
    } catch (RolledBackException e) {
      assertThat(e).hasMessageContaining("stop");
    }
    for (Transaction tx : List.of(holder, waiter)) {
      assertThat(tx.status()).isEqualTo(TransactionStatus.ROLLED_BACK);
      assertFails(RolledBackException.class, "stop", () -> tx.exists("a"));
      assertFails(RolledBackException.class, "stop", tx::commit);
      tx.close();
    }
    assertNextRunHas();
  }

  @ParameterizedTest
  @EnumSource(names = {"ROLLBACK", "KILL"})
  void waiterOnPreparedTransactionIsWoken(ShutdownMode mode) throws Exception {
    writer().prepare();
    Transaction tx = store.begin();
    var waiting = blocked(tx, () -> tx.writeString("a", "2"));
    assertThat(store.stop(mode, LONG)).isTrue();
    assertThatThrownBy(waiting::get)
        .isInstanceOfAny(RolledBackException.class, StoreStoppedException.class);
  }

  @Test
  void nothingOfKilledStoreReachesTheNextRun() throws IOException {
    Transaction tx = writer();
    OutputStream out = tx.newOutputStream("large");
    out.write(randomBytes(300_000));
    restart(KILL);
    given("a=next run");

    assertThatThrownBy(() -> out.write(randomBytes(300_000))).isInstanceOf(IOException.class);
    assertThatThrownBy(tx::commit).isInstanceOf(StoreException.class);
    out.close();
    tx.close();
    assertCommitted("a=next run");
  }

  @ParameterizedTest
  @EnumSource(ShutdownMode.class)
  void stopAmidCommitsKeepsThoseThatReturnedAndTearsNone(ShutdownMode mode) throws Exception {
    int threads = 3;
    var acknowledged = new AtomicIntegerArray(threads);
    var writers =
        Background.run(() -> Background.together(threads, i -> () -> count(i, acknowledged)));
    Background.until("commits flow", () -> acknowledged.get(0) >= 3 || writers.isDone());
    assertThat(store.stop(mode, LONG)).isTrue();
    writers.get();

    store = fixture.open(LONG);
    Map<String, String> tree = committed();
    assertThat(tree).containsKey("a0");
    for (int i = 0; i < threads; i++) {
      int returned = acknowledged.get(i);
      assertThat(tree.get("a" + i)).isEqualTo(tree.get("b" + i));
      assertThat(Integer.parseInt(tree.getOrDefault("a" + i, "0")))
          .isBetween(returned, mode == KILL ? returned + 1 : returned);
    }
  }

  private void count(int thread, AtomicIntegerArray acknowledged) throws IOException {
    try {
      for (int n = 1; ; n++) {
        try (Transaction tx = store.begin(Isolation.READ_COMMITTED)) {
          Trees.write(tx, "a" + thread + "=" + n, "b" + thread + "=" + n);
          tx.commit();
          acknowledged.set(thread, n);
        }
      }
    } catch (StoreException e) {
      assertThat(store.status().isAvailable()).as("available after %s", e).isFalse();
    }
  }

  @ParameterizedTest
  @EnumSource(ShutdownMode.class)
  void noModeDecidesPreparedTransaction(ShutdownMode mode) throws Exception {
    Transaction tx = writer();
    tx.prepare();
    // A store may give the coordinator a part of the timeout in which to finish.
    boolean stopped = store.stop(mode, Duration.ofMillis(400));
    assertThat(stopped || store.stop(mode, LONG)).isTrue();
    assertFails(StoreStoppedException.class, "stop", tx::commit);
    tx.close();

    assertNextRunHas();
    store.prepared().get(0).commit();
    assertCommitted("a=1");
  }

  @Test
  void closeRollsBackWhatDoesNotEndSoon() throws IOException {
    Transaction tx = writer();
    store.close();
    assertRefusesWork(State.STOPPED);
    assertThatThrownBy(tx::commit).isInstanceOf(RolledBackException.class);
    assertNextRunHas();
  }

  @Test
  void recoveringHealthyStoreDisturbsNothing() throws IOException {
    given("committed=1");
    Transaction running = writer();
    Transaction prepared = begin("in-doubt");
    prepared.writeString("b", "2");
    prepared.prepare();
    var before = store.status();

    assertThat(store.recover()).isEqualTo(new RecoveryReport(0, 0, List.of("in-doubt")));
    assertThat(store.status()).isEqualTo(before);
    running.commit();
    prepared.commit();
    assertCommitted("committed=1", "a=1", "b=2");
  }
}
