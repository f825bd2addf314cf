package io.txfiles.sim;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.SPARSE;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.attribute.PosixFilePermission;
import java.util.Set;

/** Open options, read as the JDK reads them, and the permissions of a file that they create. */
record OpenMode(Set<OpenOption> options, Set<PosixFilePermission> permissions) {
  static final OpenMode READING = new OpenMode(Set.of(READ), Volume.FILE_MODE);

  OpenMode {
    for (OpenOption option : options) {
      if (!Set.<OpenOption>of(
              READ, WRITE, APPEND, CREATE, CREATE_NEW, TRUNCATE_EXISTING, SPARSE, NOFOLLOW_LINKS)
          .contains(option)) {
        throw new UnsupportedOperationException("the simulated disk does not track " + option);
      }
    }
    if (options.contains(APPEND)
        && (options.contains(READ) || options.contains(TRUNCATE_EXISTING))) {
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

  boolean create() {
    return write() && options.contains(CREATE);
  }

  boolean createNew() {
    return write() && options.contains(CREATE_NEW);
  }

  boolean truncate() {
    return write() && options.contains(TRUNCATE_EXISTING);
  }

  LinkOption[] links() {
    return options.contains(NOFOLLOW_LINKS) ? new LinkOption[] {NOFOLLOW_LINKS} : new LinkOption[0];
  }
}
