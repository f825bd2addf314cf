package io.txfiles.directory.tx;

import static java.util.Objects.requireNonNull;

import io.txfiles.Outcome;
import io.txfiles.PublishDelayedException;
import io.txfiles.core.Hold;
import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.commit.Prepared;
import io.txfiles.directory.tree.Scratch;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** The hold of a transaction whose changes are in a manifest. */
final class PreparedHold extends DirectoryHold implements Hold.InDoubt {
  private static final String NOT_DECIDED = "could not decide a prepared transaction";

  /** Set afterwards, as nothing may need memory once the prepare is durable. */
  volatile @Nullable Prepared prepared;

  PreparedHold(Shared shared, NameLocks locks, Engine engine, Scratch scratch) {
    super(shared, locks, engine, scratch);
  }

  @Override
  public Outcome decide(Outcome wanted, boolean byOperator) throws IOException {
    Prepared work = requireNonNull(prepared);
    try {
      if (wanted == Outcome.COMMIT) {
        finish(engine.twoPhase().commit(work, byOperator, locks.overlay::withdraw));
      } else {
        engine.twoPhase().rollBack(work, byOperator);
      }
      return wanted;
    } catch (PublishDelayedException committed) {
      throw committed;
    } catch (IOException | RuntimeException | Error e) {
      // It may not roll back, so all that is left is to stop and let recovery find it.
      throw engine.health().fail(NOT_DECIDED, e);
    }
  }
}
