package io.txfiles.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ChildJvm;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.io.function.IOFunction;
import org.apache.commons.io.function.IOSupplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** Holds the names that the command foresees as refused to those that a store refuses. */
class SharedRulesTest extends CommandTest {
  @Test
  void theCommandSpellsAndRefusesNamesAsEveryStoreDoes() throws IOException {
    var command =
        new NameCheck(
            DatabaseLocation.parse("jdbc:postgresql:never-opened", Map.of(), unused -> {}));
    List<String> names =
        new ArrayList<>(
            List.of(
                "",
                "/",
                ".",
                "/a//./b/",
                "..",
                "a/../b",
                "...",
                "a\\b",
                Names.RESERVED,
                "/./" + Names.RESERVED + "/x",
                "a/" + Names.RESERVED,
                Names.RESERVED + "2"));
    for (int count = 1; count <= 300; count++) {
      for (String unit : List.of("x", "é", "注", "😀", "d/")) {
        names.add(unit.repeat(count));
      }
    }
    for (int bytes = 4000; bytes <= 4200; bytes++) {
      names.add(nameOf(bytes));
    }

    for (String name : names) {
      assertThat(admitted(() -> command.normalize(name)))
          .as(name)
          .isEqualTo(admitted(() -> Names.normalize("store", name)));
    }
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void theCommandKnowsTheLongestNameInADirectory() throws Exception {
    for (String system : List.of("Linux", "FreeBSD")) {
      List<String> command =
          ChildJvm.command(List.of("-Dos.name=" + system), Limits.class, path(system));
      try (ChildJvm child = ChildJvm.start(command, Map.of())) {
        assertThat(child.awaitLine("command ").substring("command ".length()))
            .isEqualTo(child.awaitLine("store ").substring("store ".length()));
      }
    }
  }

  /** Prints the length of the shortest name that the command refuses, and that a store does. */
  public static final class Limits {
    private Limits() {}

    public static void main(String[] args) throws IOException {
      var command =
          new NameCheck(new DirectoryLocation(Shell.ofProcesses().file(args[0]), unused -> {}));
      System.out.println("command " + firstRefused(command::normalize));
      try (Store store = DirectoryStore.open(Path.of(args[0]));
          Transaction tx = store.begin()) {
        System.out.println("store " + firstRefused(tx::exists));
      }
    }

    private static int firstRefused(IOFunction<String, ?> use) throws IOException {
      for (int bytes = 1; ; bytes++) {
        String name = nameOf(bytes);
        if (admitted(() -> use.apply(name)).isEmpty()) {
          return bytes;
        }
      }
    }
  }

  /** Returns a name of so many bytes, in segments of legal length. */
  private static String nameOf(int bytes) {
    return ("x".repeat(199) + "/").repeat((bytes - 1) / 200) + "x".repeat((bytes - 1) % 200 + 1);
  }

  private static <T> Optional<T> admitted(IOSupplier<T> use) throws IOException {
    try {
      return Optional.of(use.get());
    } catch (InvalidPathException e) {
      return Optional.empty();
    }
  }
}
