package io.txfiles.directory.commit;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.Outcome;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.log.StagedName.Role;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.ReentrantLock;
import org.apache.commons.io.function.IOBiConsumer;

/** What operators decided. Each decision lasts as the name of its transaction's manifest. */
final class Decisions {
  private record Decision(String id, Path manifest, Outcome outcome) {}

  private final Disk disk;
  private final ReentrantLock lock = new ReentrantLock();

  @GuardedBy("lock")
  private final List<Decision> decisions = new ArrayList<>();

  Decisions(Disk disk) {
    this.disk = disk;
  }

  static Role roleOf(Outcome outcome) {
    return outcome == Outcome.COMMIT ? Role.COMMITTED : Role.ROLLED_BACK;
  }

  /**
   * Renames the manifest of a prepared transaction that has committed. The log makes it durable.
   */
  void committed(String id, Path manifest, boolean byOperator) throws IOException {
    disk.rename(Role.PREPARED.of(manifest), byOperator ? Role.COMMITTED.of(manifest) : manifest);
    if (byOperator) {
      remember(id, manifest, Outcome.COMMIT);
    }
  }

  void remember(String id, Path manifest, Outcome outcome) {
    lock.lock();
    try {
      decisions.add(new Decision(id, manifest, outcome));
    } finally {
      lock.unlock();
    }
  }

  Map<String, Outcome> outcomes() {
    Map<String, Outcome> outcomes = new LinkedHashMap<>();
    lock.lock();
    try {
      decisions.forEach(decision -> outcomes.put(decision.id(), decision.outcome()));
    } finally {
      lock.unlock();
    }
    return Collections.unmodifiableMap(outcomes);
  }

  /** Hands each manifest decided under this id, and its plain name, to {@code erase}. */
  boolean forget(String id, IOBiConsumer<Path, Path> erase) throws IOException {
    lock.lock();
    try {
      for (Decision decision : decisions) {
        if (decision.id().equals(id)) {
          erase.accept(roleOf(decision.outcome()).of(decision.manifest()), decision.manifest());
        }
      }
      return decisions.removeIf(decision -> decision.id().equals(id));
    } finally {
      lock.unlock();
    }
  }
}
