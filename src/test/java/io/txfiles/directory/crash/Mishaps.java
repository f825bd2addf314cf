package io.txfiles.directory.crash;

import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.util.List;
import java.util.Random;

/** Now and then makes a call fail, once or from then on, or lets the disk run full. */
final class Mishaps {
  private static final List<Fault> FAULTS =
      List.of(
          Fault.FAIL_BEFORE,
          Fault.FAIL_AFTER,
          Fault.SHORT,
          Fault.PARTIAL_THEN_FAIL,
          Fault.DISK_FULL);

  private final SimDisk disk;
  private final Random random;
  private final boolean enabled;

  private Fault fault = Fault.NONE;
  private Call.Kind onlyKind;
  private int callsLeft;
  private boolean lasting;
  private boolean struck;

  Mishaps(SimDisk disk, Random random, boolean enabled) {
    this.disk = disk;
    this.random = random;
    this.enabled = enabled;
  }

  void maybeArm() {
    if (!enabled || fault != Fault.NONE || random.nextInt(3) > 0) {
      return;
    }
    if (random.nextInt(6) == 0) {
      disk.setCapacity(disk.usedBytes() + random.nextInt(random.nextBoolean() ? 3000 : 40_000));
      struck = true;
      return;
    }
    fault = FAULTS.get(random.nextInt(FAULTS.size()));
    lasting = random.nextInt(3) == 0;
    // Rare kinds of call, forces above all, would otherwise hardly ever be hit.
    Call.Kind[] kinds = Call.Kind.values();
    onlyKind =
        switch (random.nextInt(3)) {
          case 0 -> Call.Kind.FORCE;
          case 1 -> kinds[random.nextInt(kinds.length)];
          default -> null;
        };
    callsLeft = random.nextInt(onlyKind == null ? 120 : 1 + random.nextInt(12));
  }

  Fault at(Call call) {
    if (fault == Fault.NONE || (onlyKind != null && call.kind() != onlyKind) || callsLeft-- > 0) {
      return Fault.NONE;
    }
    Fault now = fault;
    fault = lasting ? fault : Fault.NONE;
    struck |= now != Fault.SHORT;
    return now;
  }

  /** Fails the test unless we caused this. A short read or write is no cause for an error. */
  void explain(Throwable failure) {
    if (!struck) {
      throw new AssertionError("a failure on a healthy disk", failure);
    }
  }

  void end() {
    fault = Fault.NONE;
    struck = false;
    disk.unlimited();
  }
}
