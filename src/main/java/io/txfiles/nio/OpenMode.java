package io.txfiles.nio;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;
import static java.util.Objects.requireNonNull;

import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.StandardOpenOption;
import java.util.EnumSet;
import java.util.Set;

/** Open options, checked and completed by the default provider's rules. */
final class OpenMode {
  private final Set<StandardOpenOption> options = EnumSet.noneOf(StandardOpenOption.class);

  OpenMode(Set<? extends OpenOption> given) {
    for (OpenOption option : given) {
      if (requireNonNull(option) instanceof StandardOpenOption standard) {
        options.add(standard);
      } else if (option != LinkOption.NOFOLLOW_LINKS) {
        throw new UnsupportedOperationException("the option " + option + " is not supported");
      }
    }
    if (append() && (options.contains(READ) || options.contains(TRUNCATE_EXISTING))) {
      throw new IllegalArgumentException("APPEND excludes READ and TRUNCATE_EXISTING");
    }
  }

  boolean read() {
    return options.contains(READ) || !write();
  }

  boolean write() {
    return options.contains(WRITE) || append();
  }

  boolean append() {
    return options.contains(APPEND);
  }

  boolean mayCreate() {
    return write() && (options.contains(CREATE) || options.contains(CREATE_NEW));
  }

  boolean mustCreate() {
    return options.contains(CREATE_NEW);
  }

  boolean startsEmpty() {
    return mustCreate() || options.contains(TRUNCATE_EXISTING);
  }

  boolean deleteOnClose() {
    return options.contains(DELETE_ON_CLOSE);
  }

  /** Returns the options for the transaction's stream, which keeps content only with APPEND. */
  OpenOption[] forStream() {
    if (mustCreate()) {
      return new OpenOption[] {CREATE_NEW};
    }
    return new OpenOption[] {
      mayCreate() ? CREATE : WRITE, startsEmpty() ? TRUNCATE_EXISTING : APPEND
    };
  }
}
