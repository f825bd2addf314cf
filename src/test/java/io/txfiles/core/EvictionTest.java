package io.txfiles.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionStatus;
import io.txfiles.directory.SmallStores;
import io.txfiles.internal.Deadline;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class EvictionTest {
  @Test
  void theTakerOfALockSeesNoChangeOfAnOwnerThatIsHalfRolledBack() throws IOException {
    var options = TransactionOptions.defaults();
    try (Store store = SmallStores.singleThreaded(new SimDisk().path("/store")).open()) {
      store.run(tx -> tx.writeString("a", "committed"));
      try (Transaction owner = store.begin(options.withSoftTimeout(Duration.ofDays(1)));
          Transaction taker = store.begin(options.withIsolation(Isolation.READ_UNCOMMITTED))) {
        owner.writeString("a", "void");
        assertThat(taker.readString("a")).isEqualTo("void");
        Lifecycle life = ((CoreTransaction) owner).life();
        ((Storage<?>) life.hold()).setDeadline(Deadline.after(Duration.ZERO));
        // What a thread leaves that stalls in abort(), just after it has changed the status.
        life.setStatus(TransactionStatus.ROLLED_BACK, null);
        try {
          taker.lock("a", LockMode.PESSIMISTIC_WRITE);

          assertThat(taker.readString("a")).isEqualTo("committed");
        } finally {
          life.clearUp();
        }
      }
    }
  }
}
