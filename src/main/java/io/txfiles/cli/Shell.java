package io.txfiles.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txfiles.internal.Utf8Paths;
import java.io.Console;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;

/**
 * What a command is given by the process that runs it.
 *
 * @param terminal whether {@code err} is a terminal
 */
record Shell(
    InputStream in,
    OutputStream out,
    PrintStream err,
    boolean terminal,
    Path workingFolder,
    Map<String, String> environment) {

  static Shell ofProcesses() {
    if (System.getProperty("user.dir", "").indexOf('\uFFFD') >= 0
        && linkOfProcesses("cwd").isPresent()) {
      // Java 17 cannot start JMX while this is a name that the locale could not decode.
      System.setProperty("user.dir", "/proc/self/cwd");
    }
    // System.out would hide a failed write, and encode in the locale's charset.
    return new Shell(
        System.in,
        new FileOutputStream(FileDescriptor.out),
        new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8),
        isErrorTerminal() && !"dumb".equals(System.getenv("TERM")),
        // The JVM's own idea of it has lost the bytes that the locale cannot decode.
        linkOfProcesses("cwd").orElseGet(() -> Path.of("").toAbsolutePath()),
        System.getenv());
  }

  /** Returns the file that an argument names. */
  LocalFile file(String argument) {
    if (argument.isEmpty()) {
      throw new UsageException("a path is empty");
    }
    if (Urls.isUrl(argument)) {
      throw new UsageException(
          argument + " is a URL; only STORE can be one, and it starts with jdbc:postgresql:");
    }
    return new LocalFile(argument, workingFolder.resolve(Utf8Paths.parse(workingFolder, argument)));
  }

  /** Prints one line on standard error. */
  void complain(String message) {
    err.println((terminal ? Progress.ERASE : "") + "txfiles: " + Text.line(message));
  }

  private static boolean isErrorTerminal() {
    return linkOfProcesses("fd/2")
        .map(device -> device.toString().matches("/dev/(pts/|tty|console).*"))
        .orElseGet(Shell::hasTerminal);
  }

  @SuppressWarnings("SystemConsoleNull") // It asks isTerminal where there is one.
  private static boolean hasTerminal() {
    Console console = System.console();
    try {
      // Java 22 to 24 give a console even without a terminal.
      return console != null
          && (Runtime.version().feature() < 22
              || (Boolean) Console.class.getMethod("isTerminal").invoke(console));
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("Console.isTerminal is missing", e);
    }
  }

  private static Optional<Path> linkOfProcesses(String name) {
    try {
      return Optional.of(Files.readSymbolicLink(Path.of("/proc/self", name)));
    } catch (IOException notLinux) {
      return Optional.empty();
    }
  }
}
