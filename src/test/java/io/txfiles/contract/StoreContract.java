package io.txfiles.contract;

import java.io.IOException;
import org.junit.jupiter.api.Nested;

/** The tests that every store passes. A store runs them all by one subclass. */
public abstract class StoreContract {

  /** Returns a new, empty place for one test. */
  protected abstract StoreFixture newFixture() throws IOException;

  @Nested
  class Files extends FileContract {
    Files() {
      super(StoreContract.this);
    }
  }

  @Nested
  class CopiesAndMoves extends CopyMoveContract {
    CopiesAndMoves() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Names extends NameContract {
    Names() {
      super(StoreContract.this);
    }
  }

  @Nested
  class OutputStreams extends OutputStreamContract {
    OutputStreams() {
      super(StoreContract.this);
    }
  }

  @Nested
  class InputStreams extends InputStreamContract {
    InputStreams() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Permissions extends PermissionContract {
    Permissions() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Savepoints extends SavepointContract {
    Savepoints() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Callbacks extends CallbackContract {
    Callbacks() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Lifecycle extends LifecycleContract {
    Lifecycle() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Threads extends ThreadContract {
    Threads() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Timeouts extends TimeoutContract {
    Timeouts() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Ids extends IdContract {
    Ids() {
      super(StoreContract.this);
    }
  }

  @Nested
  class LockModes extends LockModeContract {
    LockModes() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Versions extends VersionContract {
    Versions() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Retries extends RetryContract {
    Retries() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Prepare extends PrepareContract {
    Prepare() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Stop extends StopContract {
    Stop() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Listeners extends ListenerContract {
    Listeners() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Snapshots extends SnapshotContract {
    Snapshots() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Export extends ExportContract {
    Export() {
      super(StoreContract.this);
    }
  }

  @Nested
  class IsolationLevels extends IsolationContract {
    IsolationLevels() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Concurrency extends ConcurrencyContract {
    Concurrency() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Bank extends BankContract {
    Bank() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Changes extends ChangesContract {
    Changes() {
      super(StoreContract.this);
    }
  }

  @Nested
  class CommittedVersions extends CommittedVersionContract {
    CommittedVersions() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Walks extends WalkContract {
    Walks() {
      super(StoreContract.this);
    }
  }

  @Nested
  class RollbackReasons extends RollbackReasonContract {
    RollbackReasons() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Wrappers extends WrapperContract {
    Wrappers() {
      super(StoreContract.this);
    }
  }

  @Nested
  class AnomaliesByMode extends AnomalyByModeContract {
    AnomaliesByMode() {
      super(StoreContract.this);
    }
  }

  @Nested
  class Crowds extends CrowdContract {
    Crowds() {
      super(StoreContract.this);
    }
  }

  @Nested
  class OrderlyStops extends OrderlyStopContract {
    OrderlyStops() {
      super(StoreContract.this);
    }
  }

  @Nested
  class BusyStops extends BusyStopContract {
    BusyStops() {
      super(StoreContract.this);
    }
  }
}
