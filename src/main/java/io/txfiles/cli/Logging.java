package io.txfiles.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.OutputStream;
import java.io.PrintStream;
import java.util.logging.LogManager;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Shows the library's warnings as the command's own lines, unless the user has set a level. */
final class Logging {
  private static final String PREFIX = "org.slf4j.simpleLogger.";

  private Logging() {}

  static void sendTo(Shell shell) {
    if (System.getProperty(PREFIX + "defaultLogLevel") != null) {
      return;
    }
    // The JDBC driver and JMX would print again, over several lines, what they then throw.
    LogManager.getLogManager().reset();
    System.setProperty(PREFIX + "defaultLogLevel", "warn");
    System.setProperty(PREFIX + "showThreadName", "false");
    System.setProperty(PREFIX + "showLogName", "false");
    // The logger can write only to one of System's streams, and reports do not use this one.
    System.setProperty(PREFIX + "logFile", "System.out");
    System.setOut(
        new PrintStream(OutputStream.nullOutputStream(), false, UTF_8) {
          /** Takes a message. A stack trace comes through {@code println(Object)}. */
          @Override
          public void println(@Nullable String message) {
            shell.complain(String.valueOf(message));
          }
        });
  }

  /** Keeps the stack trace of a failure for whoever asks for debug logging. */
  static void trace(Throwable failure) {
    LoggerFactory.getLogger(Main.class).debug("the command failed", failure);
  }
}
