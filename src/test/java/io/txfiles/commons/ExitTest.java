package io.txfiles.commons;

import static io.txfiles.commons.Calls.commit;
import static io.txfiles.commons.Calls.put;
import static io.txfiles.commons.Calls.tree;
import static io.txfiles.commons.Calls.write;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ChildJvm;
import io.txfiles.commons.modular.WithoutTheJar;
import io.txfiles.directory.DirectoryStore;
import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ExitTest extends ManagerFixture {

  /** Commits {@code a}, and returns from main without stopping its manager. */
  public static final class Program {
    public static void main(String[] args) throws Exception {
      var m = new FileResourceManager(args[0], args[1], false, new Warnings());
      m.start();
      commit(m, "a", "A");
      if (!args[2].equals("plain")) {
        m.startTransaction("open");
        write(m, "open", "b", "B");
      }
      if (args[2].equals("hook")) {
        Calls.Step last =
            () -> {
              Calls.until(Engines.ALL::isExiting);
              m.commitTransaction("open");
              var another = new FileResourceManager(args[0], args[1], false, new Warnings());
              another.start();
              commit(another, "c", "C");
            };
        Runtime.getRuntime()
            .addShutdownHook(new Thread(() -> System.out.println(Calls.outcome(last))));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "abandons", "hook"})
  void aProgramThatNeverStopsExitsAndLeavesNothingToReplay(String kind) throws Exception {
    try (ChildJvm child = ChildJvm.start(Program.class, store, work, kind)) {
      child.awaitSuccess();
    }
    List<String> rest = kind.equals("hook") ? List.of("b=B", "c=C") : List.of();
    put(store, "a=by hand");
    try (DirectoryStore opened = DirectoryStore.open(store)) {
      assertThat(opened.lastRecovery().redone()).isZero();
    }
    assertThat(tree(store)).startsWith("a=by hand").containsAll(rest).hasSize(1 + rest.size());
  }

  @Test
  void theModuleWorksWithoutCommonsTransaction() throws Exception {
    String modules =
        Stream.of(System.getProperty("java.class.path").split(File.pathSeparator, -1))
            .filter(
                entry ->
                    Path.of(entry)
                        .getFileName()
                        .toString()
                        .matches("classes|(commons-io|slf4j-api|jackson-core)-.*"))
            .collect(Collectors.joining(File.pathSeparator));
    List<String> options =
        List.of("-p", modules, "--add-modules", "io.txfiles", "-cp", "target/test-classes");
    try (ChildJvm child =
        ChildJvm.start(ChildJvm.command(options, WithoutTheJar.class, store), Map.of())) {
      child.awaitSuccess();
    }
    assertThat(tree(store)).containsExactly("module=io.txfiles");
  }
}
