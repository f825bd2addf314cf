package io.txfiles.spring;

import io.txfiles.Isolation;
import io.txfiles.TransactionOptions;
import org.springframework.transaction.InvalidIsolationLevelException;
import org.springframework.transaction.TransactionDefinition;

/** Turns Spring's transaction attributes into the store's. */
final class Definitions {
  private Definitions() {}

  static TransactionOptions options(int isolationLevel, boolean readOnly) {
    Isolation isolation =
        switch (isolationLevel) {
          case TransactionDefinition.ISOLATION_READ_UNCOMMITTED -> Isolation.READ_UNCOMMITTED;
          case TransactionDefinition.ISOLATION_READ_COMMITTED -> Isolation.READ_COMMITTED;
          case TransactionDefinition.ISOLATION_REPEATABLE_READ -> Isolation.REPEATABLE_READ;
          case TransactionDefinition.ISOLATION_SERIALIZABLE,
              TransactionDefinition.ISOLATION_DEFAULT ->
              Isolation.SERIALIZABLE;
          default ->
              throw new InvalidIsolationLevelException(
                  "there is no isolation level " + isolationLevel);
        };
    return TransactionOptions.defaults().withIsolation(isolation).withReadOnly(readOnly);
  }
}
