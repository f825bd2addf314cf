package io.txfiles.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.sun.tools.attach.VirtualMachine;
import com.sun.tools.attach.VirtualMachineDescriptor;
import io.txfiles.StoreInUseException.Owner;
import io.txfiles.internal.Processes;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Makes sure that a pid is the JVM that has a store open. Attaching sends SIGQUIT, which ends most
 * programs, and the pid that a store names may be stale, or belong to a container or another host.
 */
final class OwnerCheck {
  private static final Path PROC = Path.of("/proc");
  private static final long SIGQUIT = 1 << 2;

  /** A held lock in /proc/locks, with its pid and its inode. A waiter's line has an arrow. */
  private static final Pattern HELD =
      Pattern.compile("\\d+: POSIX +\\w+ +WRITE +(-?\\d+) +\\w+:\\w+:(\\d+) .*");

  private OwnerCheck() {}

  /** Returns the owner's JVM, or throws the reason why it must be left alone. */
  static VirtualMachineDescriptor verify(Path root, Owner owner) throws IOException {
    boolean linux = Processes.hasProc();
    if (!owner.host().equals(Processes.host())) {
      throw new IOException("that is another host or a container, so run the command there");
    }
    String pid = Long.toString(owner.pid());
    if (linux && !holdsLock(pid, OwnFiles.lockOf(root))) {
      throw new IOException(
          "that pid does not hold the store's lock here; if the owner is in a container, run the"
              + " command there");
    }
    VirtualMachineDescriptor jvm =
        VirtualMachine.list().stream()
            .filter(each -> each.id().equals(pid))
            .findFirst()
            .orElseThrow(
                () ->
                    new IOException(
                        "it is not a JVM that this user can attach to (attaching needs the same"
                            + " user, and neither -XX:+DisableAttachMechanism nor"
                            + " -XX:-UsePerfData)"));
    if (linux && !survivesAttach(pid)) {
      throw new IOException("it runs with -Xrs and has lost its attach socket");
    }
    return jvm;
  }

  /**
   * The descriptor proves that it is this file, and the lock table that the process has more than
   * opened it. Some kernels and file systems leave the table empty.
   */
  private static boolean holdsLock(String pid, Path lock) throws IOException {
    Path table = PROC.resolve("locks");
    String inode = Long.toUnsignedString((Long) Files.getAttribute(lock, "unix:ino"));
    List<String> holders =
        (Files.exists(table) ? Files.readAllLines(table) : List.<String>of())
            .stream()
                .map(HELD::matcher)
                .filter(Matcher::matches)
                .filter(held -> held.group(2).equals(inode))
                .map(held -> held.group(1))
                .toList();
    return (holders.isEmpty() || holders.contains(pid)) && hasOpen(pid, lock);
  }

  private static boolean hasOpen(String pid, Path lock) throws IOException {
    try {
      return Processes.hasOpen(Long.parseLong(pid), lock);
    } catch (AccessDeniedException e) {
      throw new IOException("it belongs to another user, so run the command as that user", e);
    }
  }

  /** The JDK sends no signal if the socket is there, and Java 17 does not ask who catches it. */
  private static boolean survivesAttach(String pid) throws IOException {
    return Files.exists(PROC.resolve(pid + "/root/tmp/.java_pid" + pid))
        || Files.readAllLines(PROC.resolve(pid + "/status"), ISO_8859_1).stream()
            .filter(line -> line.startsWith("SigCgt:"))
            .map(line -> Long.parseUnsignedLong(line.substring("SigCgt:".length()).strip(), 16))
            .anyMatch(caught -> (caught & SIGQUIT) != 0);
  }
}
