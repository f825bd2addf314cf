package io.txfiles.commons;

import java.io.PrintWriter;
import java.io.Writer;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.commons.transaction.util.PrintWriterLogger;

/** A logger that keeps the warnings and drops the rest. */
class Warnings extends PrintWriterLogger {
  final List<String> seen = new CopyOnWriteArrayList<>();

  Warnings() {
    super(new PrintWriter(Writer.nullWriter()), "test", false);
  }

  @Override
  public void logWarning(String message) {
    seen.add(message);
  }

  @Override
  public void logWarning(String message, Throwable cause) {
    seen.add(message + ": " + cause);
  }
}
