package io.txfiles.postgres;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.sql.SQLException;
import java.util.StringJoiner;
import java.util.regex.Pattern;

/** What the server's error codes mean to us, and their wording without secrets. */
final class SqlErrors {
  static final String MERE_NOTICE = "00000";
  static final String DEADLOCK = "40P01";
  static final String SERIALIZATION_FAILURE = "40001";
  static final String LOCK_TIMEOUT = "55P03";
  static final String CANCELLED = "57014";
  static final String OUT_OF_MEMORY = "53200";
  static final String WRONG_STATE = "55000";
  static final String NOT_ALLOWED = "42501";
  static final String UNDEFINED_OBJECT = "42704";

  private static final String RESOLUTION_UNKNOWN = "08007";
  private static final int MAX_CAUSES = 16;
  private static final Pattern PASSWORD =
      Pattern.compile("(?i)(?<=password=)[^&\\n]+|(?<=//)[^/\\s:@]*:\\S*(?=@)");

  private SqlErrors() {}

  static boolean is(SQLException e, String state) {
    return state.equals(e.getSQLState());
  }

  /** Returns a failure after which an outcome is as unknown as if the connection had broken. */
  static SQLException inDoubt(SQLException cause) {
    if (is(cause, RESOLUTION_UNKNOWN)) {
      return cause;
    }
    return new SQLException(
        "the server has not confirmed a durable outcome: " + cause.getMessage(),
        RESOLUTION_UNKNOWN,
        cause);
  }

  /** Returns whether the connection is gone or could not be made, or an outcome is in doubt. */
  static boolean isDisconnect(SQLException e) {
    String state = String.valueOf(e.getSQLState());
    return state.startsWith("08") || state.startsWith("57P") || state.equals("25P03");
  }

  /** Returns the server's message on one line. */
  static String describe(SQLException e) {
    return String.valueOf(e.getMessage()).replaceAll("\\s*\\n\\s*", " ");
  }

  /** Returns a failure to connect that is fit for a log. Drivers and pools quote URLs in theirs. */
  static SQLException withoutPassword(Exception e) {
    var trace = new StringWriter();
    e.printStackTrace(new PrintWriter(trace));
    if (e instanceof SQLException sql && !PASSWORD.matcher(trace.toString()).find()) {
      return sql;
    }
    var messages = new StringJoiner("; ");
    Throwable cause = e;
    for (int i = 0; cause != null && i < MAX_CAUSES; cause = cause.getCause(), i++) {
      messages.add(PASSWORD.matcher(cause.toString()).replaceAll("***"));
    }
    var clean =
        new SQLException(
            messages.toString(), e instanceof SQLException sql ? sql.getSQLState() : null);
    clean.setStackTrace(e.getStackTrace());
    return clean;
  }
}
