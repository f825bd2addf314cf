package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.DeadlockException;
import io.txfiles.Outcome;
import io.txfiles.ShutdownMode;
import io.txfiles.StoreStatus;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.directory.StoreMXBean.LockInfo;
import io.txfiles.directory.StoreMXBean.TransactionInfo;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import javax.management.JMX;
import javax.management.MBeanServer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class MonitorTest {
  private final MBeanServer server = ManagementFactory.getPlatformMBeanServer();

  @Test
  void theBeanShowsTheStoreAndOperatesIt(@TempDir Path dir) throws Exception {
    Path root = dir.resolve("odd, \"name\"=*");
    DirectoryStore store = SmallStores.withoutTimer(root).lockTimeout(Duration.ofMinutes(1)).open();
    StoreMXBean bean =
        JMX.newMXBeanProxy(server, DirectoryStore.monitorName(root), StoreMXBean.class);
    Transaction first = begin(store, "first");
    Transaction second = begin(store, "second");
    var waiting = new FutureTask<>(() -> first.deleteIfExists("second"));
    new Thread(waiting).start();
    while (bean.getContendedLocks().isEmpty()) {
      LockSupport.parkNanos(200_000);
    }
    assertThat(bean.getContendedLocks())
        .containsExactly(new LockInfo("second", List.of("second"), List.of("first")));
    assertThat(bean.getTransactions())
        .extracting(TransactionInfo::id)
        .containsExactly("first", "second");

    assertThatThrownBy(() -> second.delete("first")).isInstanceOf(DeadlockException.class);
    assertThat(waiting.get()).isFalse();
    first.prepare();
    assertThat(bean.getTransactions())
        .extracting(TransactionInfo::status)
        .containsExactly(TransactionStatus.PREPARED);
    assertThat(bean.recover().prepared()).containsExactly("first");
    long syncs = bean.getSyncCount();
    bean.resolve("first", Outcome.COMMIT);
    assertThat(bean.getSyncCount()).isEqualTo(syncs + 1);
    assertThat(bean.getResolved()).containsEntry("first", Outcome.COMMIT);
    assertThat(List.of(bean.getCommitCount(), bean.getRollbackCount(), bean.getDeadlockCount()))
        .containsOnly(1L);
    assertThat(bean.getLogBytes()).isEqualTo(512);
    assertThat(bean.getLocks()).isEmpty();

    bean.export(dir.resolve("export").toString());
    assertThat(dir.resolve("export/first")).hasContent("first");
    assertThat(bean.getState()).isEqualTo(StoreStatus.State.AVAILABLE);
    assertThat(bean.stop(ShutdownMode.NORMAL, 60_000)).isTrue();
    assertThat(server.isRegistered(DirectoryStore.monitorName(root))).isFalse();
  }

  private static Transaction begin(DirectoryStore store, String id) throws IOException {
    Transaction tx = store.begin(TransactionOptions.defaults().withId(id));
    tx.writeString(id, id);
    return tx;
  }
}
