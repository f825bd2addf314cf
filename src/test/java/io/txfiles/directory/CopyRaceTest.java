package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.txfiles.Isolation;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/** A copy at {@code READ_COMMITTED} takes no lock on its source. */
class CopyRaceTest {
  @Test
  void aCopyHasTheModeAndTheContentOfOneCommit() throws IOException {
    var disk = new SimDisk();
    try (Store store = SmallStores.withoutTimer(disk.path("/store")).open();
        Transaction holder = store.begin()) {
      store.run(tx -> tx.writeString("key", "public"));
      holder.writeString("key", "secret");
      holder.setPermissions("key", PosixFilePermissions.fromString("rw-------"));
      var looks = new AtomicInteger();
      disk.intercept(
          call -> {
            // The second look at the target falls between the reads of the mode and the content.
            if (call.kind() == Call.Kind.STAT
                && call.path().toString().equals("/store/copy")
                && looks.incrementAndGet() == 2) {
              assertThatCode(holder::commit).doesNotThrowAnyException();
            }
            return Fault.NONE;
          });
      try (Transaction tx = store.begin(Isolation.READ_COMMITTED)) {
        tx.copy("key", "copy");
        String mode = PosixFilePermissions.toString(tx.attributes("copy").permissions());
        assertThat(tx.readString("copy") + " " + mode).isIn("public rw-r--r--", "secret rw-------");
      }
    }
  }
}
