package io.txfiles.directory.log;

import java.nio.file.Path;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The name of a file in the staging folder: {@code run-transaction-serial}, then its role.
 *
 * @param run the generation at which the store was opened, so no name is ever used twice
 */
public record StagedName(long run, long transaction, long serial, Role role) {
  private static final Pattern FORM = Pattern.compile("(\\d{1,18})-(\\d{1,18})-(\\d{1,18})(.*)");

  /** What a staged file is for. A manifest changes its role by an atomic rename. */
  public enum Role {
    /** Needed for as long as the log or a prepared manifest names it. */
    PLAIN(""),
    /** Never needed after a crash. */
    DRAFT(".draft"),
    /** The manifest of a transaction that waits for its outcome. */
    PREPARED(".prepared"),
    /** The manifest of a transaction that an operator committed. */
    COMMITTED(".committed"),
    /** The manifest of a transaction that an operator rolled back. */
    ROLLED_BACK(".rolled-back");

    private final String suffix;

    Role(String suffix) {
      this.suffix = suffix;
    }

    /** Returns the name in this role of the file whose plain name is given. */
    public Path of(Path plain) {
      return plain.resolveSibling(plain.getFileName() + suffix);
    }
  }

  public static Optional<StagedName> parse(String name) {
    Matcher parts = FORM.matcher(name);
    if (parts.matches()) {
      for (Role role : Role.values()) {
        if (role.suffix.equals(parts.group(4))) {
          return Optional.of(
              new StagedName(
                  Long.parseLong(parts.group(1)),
                  Long.parseLong(parts.group(2)),
                  Long.parseLong(parts.group(3)),
                  role));
        }
      }
    }
    return Optional.empty();
  }

  public static boolean isPlain(String name) {
    return parse(name).filter(parsed -> parsed.role == Role.PLAIN).isPresent();
  }

  public StagedName as(Role role) {
    return new StagedName(run, transaction, serial, role);
  }

  public Path in(Path staging) {
    return staging.resolve(run + "-" + transaction + "-" + serial + role.suffix);
  }
}
