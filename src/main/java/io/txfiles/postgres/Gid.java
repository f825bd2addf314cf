package io.txfiles.postgres;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A prepared transaction's name in the server.
 *
 * @param xid the server's 64-bit number for it. It tells apart transactions with the same id, and
 *     finds the outcome after somebody else has decided it.
 */
record Gid(int store, long xid, String tag) {
  private static final Pattern FORM =
      Pattern.compile("txfiles (\\d{1,9}) (\\d{1,18}) ([=#][^'\\\\]+)");

  static Optional<Gid> parse(@Nullable String gid) {
    Matcher parts = FORM.matcher(String.valueOf(gid));
    return parts.matches()
        ? Optional.of(
            new Gid(
                Integer.parseInt(parts.group(1)), Long.parseLong(parts.group(2)), parts.group(3)))
        : Optional.empty();
  }

  String text() {
    return "txfiles " + store + ' ' + xid + ' ' + tag;
  }

  /** Returns the name as SQL, for commands that take no parameter. A tag needs no escaping. */
  String literal() {
    return "'" + text() + "'";
  }
}
