package io.txfiles.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.RolledBackException;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.OutputStream;
import java.util.concurrent.CyclicBarrier;
import org.junit.jupiter.api.Test;

/** A transaction belongs to no thread. */
abstract class ThreadContract extends ContractPart {
  ThreadContract(StoreContract suite) {
    super(suite);
  }

  @Test
  void transactionAndItsStreamPassFromThreadToThread() throws Exception {
    Transaction tx = Background.call(store::begin).get();
    OutputStream out = Background.call(() -> tx.newOutputStream("a")).get();
    Background.run(() -> out.write('1')).get();
    Background.run(() -> tx.move("a", "b")).get();
    Background.run(tx::prepare).get();
    Background.run(tx::commit).get();
    given("a=free");
    assertCommitted("a=free", "b=1");
  }

  @Test
  void callsFromSeveralThreadsRunOneByOne() throws Exception {
    Transaction tx = store.begin();
    Background.together(
        4,
        thread ->
            () -> {
              for (int i = 0; i < 25; i++) {
                tx.append("log", bytes("<" + thread + ">"));
                tx.createFile("d/" + thread + "-" + i);
              }
            });
    tx.commit();

    Transaction reader = store.begin();
    assertThat(reader.readString("log")).matches("(<[0-3]>){100}");
    assertThat(reader.list("d")).hasSize(100);
  }

  @Test
  void rollbackEndsWaitOnAnotherThread() throws Exception {
    Transaction holder = store.begin();
    holder.writeString("a", "holder");
    Transaction tx = store.begin();
    tx.writeString("b", "dropped");
    var waiting = blocked(tx, () -> tx.writeString("a", "dropped"));
    assertThat(tx.status()).isEqualTo(TransactionStatus.ACTIVE);

    tx.rollback();
    assertThatThrownBy(waiting::get)
        .isInstanceOfAny(RolledBackException.class, IllegalStateException.class);
    given("b=free");
    holder.commit();
    assertCommitted("a=holder", "b=free");
  }

  @Test
  void interruptedWaitFailsThatCallAloneAndKeepsTheFlag() throws Exception {
    Transaction holder = store.begin();
    holder.writeString("wanted", "holder");
    Transaction tx = store.begin();
    tx.writeString("b", "kept");
    Background<Boolean> waiting =
        blockedCall(
            tx,
            () -> {
              assertFails(InterruptedIOException.class, "wanted", () -> tx.delete("wanted"));
              return Thread.interrupted();
            });

    waiting.interrupt();
    assertThat(waiting.get()).as("still interrupted").isTrue();
    holder.commit();
    tx.commit();
    assertCommitted("wanted=holder", "b=kept");
  }

  @Test
  void interruptDoesNotStopCommitOrHarmTheStore() throws IOException {
    given("log=1");
    Transaction tx = store.begin();
    tx.append("log", bytes("2"));
    tx.newOutputStream("large").write(bytes("x".repeat(200_000)));

    Thread.currentThread().interrupt();
    try {
      tx.commit();
    } finally {
      assertThat(Thread.interrupted()).as("still interrupted").isTrue();
    }
    given("next=3");
    assertCommitted("log=12", "large=" + "x".repeat(200_000), "next=3");
  }

  @Test
  void commitRacingWithRollbackHasOneWinner() throws Exception {
    for (int i = 0; i < 20; i++) {
      String name = "f" + i;
      Transaction tx = store.begin();
      tx.writeString(name, "1");
      var start = new CyclicBarrier(2);
      var commit = Background.call(() -> succeeds(start, tx::commit));
      boolean rolledBack = succeeds(start, tx::rollback);

      assertThat(commit.get()).isNotEqualTo(rolledBack);
      assertThat(committed().containsKey(name)).isNotEqualTo(rolledBack);
    }
  }

  private static boolean succeeds(CyclicBarrier start, Background.Step step) throws Exception {
    start.await();
    try {
      step.run();
      return true;
    } catch (RolledBackException | IllegalStateException lost) {
      return false;
    }
  }
}
