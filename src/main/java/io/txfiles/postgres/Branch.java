package io.txfiles.postgres;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A prepared transaction's name in the server.
 *
 * @param xid the server's 64-bit number for it. It keeps the name from being used twice, and finds
 *     the outcome after somebody else has decided it.
 */
record Branch(int store, long xid, String tag) {
  private static final Pattern GID =
      Pattern.compile("txfiles (\\d{1,9}) (\\d{1,18}) ([=#][^'\\\\]+)");

  static Optional<Branch> parse(@Nullable String gid) {
    Matcher parts = GID.matcher(String.valueOf(gid));
    return parts.matches()
        ? Optional.of(
            new Branch(
                Integer.parseInt(parts.group(1)), Long.parseLong(parts.group(2)), parts.group(3)))
        : Optional.empty();
  }

  /** Returns the name as SQL, for commands that take no parameter. A tag needs no escaping. */
  String literal() {
    return "'txfiles " + store + ' ' + xid + ' ' + tag + "'";
  }
}
