package io.txfiles.contract;

import java.io.IOException;
import org.junit.jupiter.api.Nested;

/** The tests that every store passes. A store runs them all by one subclass. */
public abstract class StoreContract {

  /** Returns a new, empty place for one test. */
  protected abstract StoreFixture newFixture() throws IOException;

  @Nested
  class Ids extends IdContract {
    Ids() {
      super(StoreContract.this);
    }
  }
}
