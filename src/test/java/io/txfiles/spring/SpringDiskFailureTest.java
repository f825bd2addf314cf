package io.txfiles.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.RecoveryNeededException;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.directory.SmallStores;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.UnexpectedRollbackException;

class SpringDiskFailureTest {
  private final SimDisk disk = new SimDisk();
  private Store store;
  private Service service;

  @BeforeEach
  void open() throws IOException {
    store = SmallStores.singleThreaded(disk.path("/store")).open();
    service = Service.proxy(new StoreTransactionManager(store), CurrentTransaction.of(store));
  }

  @AfterEach
  void stop() throws IOException {
    store.stop(ShutdownMode.KILL, Duration.ZERO);
  }

  @Test
  void aWriteThatFilledTheDiskDoesNotCommitWhetherItIsThrownOrCaught() throws Exception {
    List<Store.Work<Exception>> methods =
        List.of(this::overflow, tx -> assertThatIOException().isThrownBy(() -> overflow(tx)));
    for (Store.Work<Exception> method : methods) {
      assertThatThrownBy(() -> service.required(method))
          .isInstanceOf(UnexpectedRollbackException.class)
          .hasStackTraceContaining("No space left");
      assertThat(files()).isEmpty();
    }
  }

  @Test
  void aNestedMethodConfinesAFailedWrite() throws Exception {
    service.required(
        outer -> {
          assertThatThrownBy(() -> service.nested(this::overflow))
              .isInstanceOf(UnexpectedRollbackException.class);
          outer.writeString("outer", "");
        });
    assertThat(files()).containsExactly("outer");
  }

  @Test
  void aCommitOfUnknownOutcomeIsNotReportedAsARollback() {
    var heard = new Heard();
    Store.Work<Exception> work =
        tx -> {
          heard.register();
          tx.writeString("a", "a");
          disk.intercept(call -> call.kind() == Call.Kind.FORCE ? Fault.FAIL_AFTER : Fault.NONE);
        };
    assertThatThrownBy(() -> service.required(work))
        .isInstanceOf(TransactionSystemException.class)
        .hasCauseInstanceOf(RecoveryNeededException.class);
    assertThat(heard.events).endsWith("unknown");
    assertThatThrownBy(() -> service.required(tx -> tx.createFile("b")))
        .isInstanceOf(CannotCreateTransactionException.class)
        .hasCauseInstanceOf(RecoveryNeededException.class);
  }

  private void overflow(Transaction tx) throws IOException {
    tx.writeString("small", "");
    disk.setCapacity(disk.usedBytes() + 10_000);
    try {
      tx.write("large", new byte[100_000]);
    } finally {
      disk.unlimited();
    }
  }

  private List<String> files() throws IOException {
    return store.call(tx -> tx.list(""));
  }
}
