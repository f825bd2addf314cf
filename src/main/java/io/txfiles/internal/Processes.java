package io.txfiles.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What the operating system tells of this process and of others. */
public final class Processes {
  private static final Path PROC = Path.of("/proc");
  private static final boolean HAS_PROC = Files.isDirectory(PROC.resolve("self/fd"));
  private static final String HOST = findHost();

  private static final Pattern OPEN_FILES = Pattern.compile("Max open files +(\\d{1,18})");
  private static final long USUAL_LIMIT = 256;

  /** Where the start time stands in {@code /proc/PID/stat}, counted from the state. */
  private static final int START_TIME = 19;

  private Processes() {}

  public static long pid() {
    return ProcessHandle.current().pid();
  }

  public static String host() {
    return HOST;
  }

  /** Returns how many files this process may have open, or a careful guess. */
  public static long descriptorLimit() {
    try {
      Matcher found = OPEN_FILES.matcher(Files.readString(PROC.resolve("self/limits")));
      return found.find() ? Long.parseLong(found.group(1)) : USUAL_LIMIT;
    } catch (IOException noProc) {
      return USUAL_LIMIT;
    }
  }

  /** Returns whether there is a {@code /proc} as on Linux, which {@link #hasOpen} needs. */
  public static boolean hasProc() {
    return HAS_PROC;
  }

  /**
   * Returns a text that tells a live process from all others that have had its pid, in any
   * container and since any boot. It is empty if the process has ended or cannot be seen.
   */
  public static Optional<String> birthOf(long pid) {
    if (!HAS_PROC) {
      return ProcessHandle.of(pid)
          .flatMap(process -> process.info().startInstant())
          .map(start -> HOST + " " + start);
    }
    try {
      // The JDK's start time will not do here: it shifts when the clock is set.
      String stat = Files.readString(PROC.resolve(pid + "/stat"), ISO_8859_1);
      List<String> fields = List.of(stat.substring(stat.lastIndexOf(')') + 2).split(" ", -1));
      boolean zombie = fields.get(0).equals("Z") || fields.get(0).equals("X");
      String boot = Files.readString(PROC.resolve("sys/kernel/random/boot_id")).strip();
      Path namespace = Files.readSymbolicLink(PROC.resolve("self/ns/pid"));
      return zombie
          ? Optional.empty()
          : Optional.of(boot + " " + namespace + " " + fields.get(START_TIME));
    } catch (IOException goneOrHidden) {
      return Optional.empty();
    }
  }

  /**
   * Returns whether a process has a file open.
   *
   * @throws java.nio.file.AccessDeniedException if it belongs to another user
   */
  public static boolean hasOpen(long pid, Path file) throws IOException {
    try (DirectoryStream<Path> descriptors = Files.newDirectoryStream(PROC.resolve(pid + "/fd"))) {
      for (Path descriptor : descriptors) {
        if (isSameFile(descriptor, file)) {
          return true;
        }
      }
      return false;
    } catch (NoSuchFileException noSuchProcess) {
      return false;
    } catch (DirectoryIteratorException e) {
      if (e.getCause() instanceof NoSuchFileException) {
        return false;
      }
      throw e.getCause();
    }
  }

  private static boolean isSameFile(Path descriptor, Path file) throws IOException {
    try {
      // The name first, so that a dead network mount among the process's files is not touched.
      return Files.readSymbolicLink(descriptor).endsWith(file.getFileName())
          && Files.isSameFile(descriptor, file);
    } catch (NoSuchFileException closedMeanwhile) {
      return false;
    }
  }

  private static String findHost() {
    // The JDK's way asks the name service, which can take seconds.
    Path linux = PROC.resolve("sys/kernel/hostname");
    try {
      return Files.isReadable(linux)
          ? Files.readAllLines(linux).get(0)
          : InetAddress.getLocalHost().getHostName();
    } catch (IOException e) {
      return "unknown (" + e.getMessage() + ")";
    }
  }
}
