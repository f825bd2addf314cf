package io.txfiles.core;

import java.nio.file.CopyOption;
import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;

/** What the JDK's open and copy options ask of a write. */
record WriteOptions(boolean mayCreate, boolean mayExist, boolean append) {
  static final WriteOptions REPLACE = new WriteOptions(true, true, false);
  static final WriteOptions APPEND = new WriteOptions(true, true, true);
  static final WriteOptions CREATE_NEW = new WriteOptions(true, false, false);

  static WriteOptions of(OpenOption... options) {
    if (options.length == 0) {
      return REPLACE;
    }
    List<OpenOption> given = List.of(options);
    for (OpenOption option : given) {
      if (option == StandardOpenOption.READ) {
        throw new IllegalArgumentException("READ is not allowed on an output stream");
      }
      if (option == StandardOpenOption.DELETE_ON_CLOSE
          || !(option instanceof StandardOpenOption || option instanceof LinkOption)) {
        throw new UnsupportedOperationException("the option " + option + " is not supported");
      }
    }
    boolean append = given.contains(StandardOpenOption.APPEND);
    if (append && given.contains(StandardOpenOption.TRUNCATE_EXISTING)) {
      throw new IllegalArgumentException("APPEND and TRUNCATE_EXISTING exclude each other");
    }
    return given.contains(StandardOpenOption.CREATE_NEW)
        ? CREATE_NEW
        : new WriteOptions(given.contains(StandardOpenOption.CREATE), true, append);
  }

  /**
   * Returns whether a copy or move may replace its target. The other standard options always hold.
   */
  static boolean replacesTarget(CopyOption... options) {
    List<CopyOption> given = List.of(options);
    for (CopyOption option : given) {
      if (!(option instanceof StandardCopyOption || option instanceof LinkOption)) {
        throw new UnsupportedOperationException("the option " + option + " is not supported");
      }
    }
    return given.contains(StandardCopyOption.REPLACE_EXISTING);
  }
}
