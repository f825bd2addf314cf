package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.Store;
import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import org.junit.jupiter.api.Test;

class OutOfMemoryTest {
  private final SimDisk disk = new SimDisk();
  private boolean heapIsFull;

  /** While the heap is full, putting this into words fails too. */
  private final class NoRoom extends OutOfMemoryError {
    private static final long serialVersionUID = 1L;

    @Override
    public String getLocalizedMessage() {
      if (heapIsFull) {
        throw new NoRoom();
      }
      return "no room";
    }
  }

  @Test
  void noCheckpointPassesHalfACommitWhoseFailureCouldNotBeDescribed() throws IOException {
    Store store = SmallStores.singleThreaded(disk.path("/store")).open();
    disk.intercept(
        call -> {
          if (call.kind() == Call.Kind.RENAME && disk.path("/store/b").equals(call.other())) {
            heapIsFull = true;
            throw new NoRoom();
          }
          return Fault.NONE;
        });
    var tx = store.begin();
    tx.writeString("a", "new");
    tx.writeString("b", "new");
    Throwable failure = catchThrowable(tx::commit);
    heapIsFull = false;
    disk.intercept(null);
    assertThat(failure).isNotNull();

    for (int i = 0; i < 6; i++) {
      var unused = catchThrowable(() -> store.run(other -> other.writeString("other", "x")));
    }

    SimDisk after = disk.kill();
    DirectoryStore.open(after.path("/store")).close();
    assertThat(after.path("/store/a")).hasContent("new");
    assertThat(after.path("/store/b")).hasContent("new");
  }
}
