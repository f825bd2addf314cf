package io.txfiles.internal;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;

/** How this process is known to an operator. */
public final class ThisProcess {
  private static final String HOST = findHost();

  private ThisProcess() {}

  public static long pid() {
    return ProcessHandle.current().pid();
  }

  public static String host() {
    return HOST;
  }

  private static String findHost() {
    // The JDK's way asks the name service, which can take seconds.
    Path linux = Path.of("/proc/sys/kernel/hostname");
    try {
      return Files.isReadable(linux)
          ? Files.readAllLines(linux).get(0)
          : InetAddress.getLocalHost().getHostName();
    } catch (IOException e) {
      return "unknown (" + e.getMessage() + ")";
    }
  }
}
