package io.txfiles.commons;

import static org.apache.commons.transaction.file.ResourceManager.ISOLATION_LEVEL_READ_COMMITTED;
import static org.apache.commons.transaction.file.ResourceManager.ISOLATION_LEVEL_READ_UNCOMMITTED;
import static org.apache.commons.transaction.file.ResourceManager.ISOLATION_LEVEL_REPEATABLE_READ;
import static org.apache.commons.transaction.file.ResourceManager.ISOLATION_LEVEL_SERIALIZABLE;

import io.txfiles.Isolation;
import java.util.Arrays;
import java.util.Optional;

/** Commons Transaction's numbers for the isolation levels. */
final class Levels {
  private Levels() {}

  static int numberOf(Isolation level) {
    return switch (level) {
      case READ_UNCOMMITTED -> ISOLATION_LEVEL_READ_UNCOMMITTED;
      case READ_COMMITTED -> ISOLATION_LEVEL_READ_COMMITTED;
      case REPEATABLE_READ -> ISOLATION_LEVEL_REPEATABLE_READ;
      case SERIALIZABLE -> ISOLATION_LEVEL_SERIALIZABLE;
    };
  }

  static Optional<Isolation> withNumber(int number) {
    return Arrays.stream(Isolation.values()).filter(level -> numberOf(level) == number).findAny();
  }

  static int[] numbers() {
    return Arrays.stream(Isolation.values()).mapToInt(Levels::numberOf).toArray();
  }
}
