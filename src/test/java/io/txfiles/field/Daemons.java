package io.txfiles.field;

import io.txfiles.ChildJvm;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** What it takes to run PostgreSQL's programs, which refuse to run as root. */
final class Daemons {
  private static final String USER = "postgres";

  private Daemons() {}

  /** Returns a new temporary folder that the programs can write to. */
  static Path newFolder() throws IOException {
    Path folder = Files.createTempDirectory("txfiles-field");
    return Files.setOwner(
        folder, folder.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName(USER));
  }

  static int freePort() throws IOException {
    try (var socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }

  static ChildJvm start(Object program, Object... arguments) throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(
                "setpriv", "--reuid", USER, "--regid", USER, "--init-groups", "env", "-C", "/"));
    command.add(program.toString());
    for (Object argument : arguments) {
      command.add(argument.toString());
    }
    return ChildJvm.start(command, Map.of());
  }

  static void run(Object program, Object... arguments) throws IOException, InterruptedException {
    try (ChildJvm child = start(program, arguments)) {
      child.awaitSuccess();
    }
  }
}
