package io.txfiles.cli;

import static io.txfiles.cli.LiveStoreTest.tell;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ChildJvm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** Every process that a store is made to name here was started by the test itself. */
@EnabledOnOs(OS.LINUX)
class OwnerCheckTest extends CommandTest {

  @Test
  void aProcessThatOnlyHasTheOwnersPidIsNeverSignalled() throws Exception {
    try (ChildJvm owner = ChildJvm.start(Application.class);
        ChildJvm otherJvm = ChildJvm.start(Application.class)) {
      tell(owner, "open " + path("store"));
      tell(otherJvm, "open " + path("other"));
      // A running owner would give its lock up to whoever seems to have signed after it.
      owner.signal("STOP");

      claim("pid \\d+", "pid " + otherJvm.pid());
      assertThat(fails("stop", "store")).contains("does not hold the store's lock");
      assertThat(attachSocket(otherJvm)).doesNotExist();

      // It even has the lock file open.
      List<String> script =
          List.of(
              "sh", "-c", "exec 3<\"$0\"; echo ready; exec cat", path("store/.txfiles/lock") + "");
      try (ChildJvm bystander = ChildJvm.start(script, Map.of())) {
        bystander.awaitLine("ready");
        claim("pid \\d+", "pid " + bystander.pid());
        assertThat(fails("status", "store")).contains("does not hold the store's lock");
        bystander.send("alive");
        bystander.awaitLine("alive");
      }

      claim("pid \\d+\nhost .*", "pid " + owner.pid() + "\nhost elsewhere");
      assertThat(fails("status", "store")).contains("on host elsewhere", "another host");
      assertThat(attachSocket(owner)).doesNotExist();
    }
  }

  @Test
  void anOwnerThatForbidsAttachingIsLeftAlone() throws Exception {
    try (ChildJvm owner = start("-XX:+DisableAttachMechanism")) {
      assertThat(fails("status", "store")).contains("not a JVM that this user can attach to");
      tell(owner, "commit file");
      assertThat(owner.output()).doesNotContain("thread dump");
    }
  }

  @Test
  void anOwnerThatTheSignalWouldEndIsLeftAlone() throws Exception {
    try (ChildJvm owner = start("-Xrs")) {
      ok("status", "store");
      Files.delete(attachSocket(owner));
      assertThat(fails("status", "store")).contains("-Xrs");
      tell(owner, "commit file");
    }
  }

  private ChildJvm start(String option) throws Exception {
    ChildJvm owner = ChildJvm.start(ChildJvm.command(List.of(option), Application.class), Map.of());
    tell(owner, "open " + path("store"));
    return owner;
  }

  private void claim(String pattern, String replacement) throws IOException {
    Path file = path("store/.txfiles/owner");
    Files.writeString(file, Files.readString(file).replaceFirst(pattern, replacement));
  }

  /** A JVM makes it when it is first attached to. */
  private static Path attachSocket(ChildJvm jvm) {
    return Path.of("/tmp/.java_pid" + jvm.pid());
  }
}
