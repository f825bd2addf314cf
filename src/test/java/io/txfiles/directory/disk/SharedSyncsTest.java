package io.txfiles.directory.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.internal.Attributes.Kind;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.LongAdder;
import org.junit.jupiter.api.Test;

class SharedSyncsTest {
  private boolean heapIsFull;

  /** A change to a hashed set can take memory, so a failing hash stands in for that. */
  private final class Identity {
    @Override
    public int hashCode() {
      if (heapIsFull) {
        throw new OutOfMemoryError();
      }
      return 1;
    }

    @Override
    public boolean equals(Object other) {
      return this == other;
    }
  }

  @Test
  void aForceGivesUpItsTurnWhenTheHeapFillsUnderIt() throws IOException {
    var sim = new SimDisk();
    Path file = Files.writeString(sim.path("/file"), "x");
    var health = new Health("store", unused -> {});
    var forces = new LongAdder();
    Files.createDirectory(sim.path("/.txfiles"));
    var disk = new Disk(Ownership.claim(new Layout("store", sim.path("/"))), health, forces);
    var syncs = new SharedSyncs(health);
    var stat = new Stat(Kind.FILE, 1, 0, null, 1, 0, 0, new Identity());

    try (Syncer syncer = disk.openToForce(file)) {
      sim.intercept(
          call -> {
            heapIsFull = true;
            return Fault.NONE;
          });
      Throwable failure = catchThrowable(() -> syncs.force(stat, syncer));
      sim.intercept(null);
      assertThat(heapIsFull).isTrue();
      heapIsFull = false;

      assertThat(failure).isNull();
      syncs.force(stat, syncer);
    }
    assertThat(forces.sum()).isEqualTo(2);
  }
}
