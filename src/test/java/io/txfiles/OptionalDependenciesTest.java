package io.txfiles;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.JsonFactory;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.apache.commons.io.IOUtils;
import org.apache.commons.logging.Log;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.slf4j.Logger;
import org.springframework.beans.BeanUtils;
import org.springframework.core.Ordered;
import org.springframework.transaction.TransactionManager;

/** Compiles and runs a user's program with only the jars that its build would bring. */
class OptionalDependenciesTest {
  private static final List<Class<?>> REQUIRED =
      List.of(Store.class, Logger.class, IOUtils.class, NullMarked.class, JsonFactory.class);
  private static final List<Class<?>> SPRING_TX =
      List.of(TransactionManager.class, BeanUtils.class, Ordered.class, Log.class);

  private static final String PLAIN =
      """
      store.run(tx -> tx.writeString("a", "a"));
      var xa = new io.txfiles.xa.StoreXAResource(store);
      System.out.println("in doubt: " + xa.recover(xa.TMSTARTRSCAN).length);
      """;

  private static final String SPRING =
      """
      var manager = new io.txfiles.spring.StoreTransactionManager(store);
      var files = io.txfiles.spring.CurrentTransaction.of(store);
      // As a container does to every bean.
      files.getClass().getDeclaredMethods();
      files.getClass().getDeclaredFields();
      new org.springframework.transaction.support.TransactionTemplate(manager)
          .executeWithoutResult(status -> files.run(tx -> tx.writeString("a", "a")));
      """;

  enum Launch {
    CLASS_PATH,
    MODULE_PATH
  }

  @TempDir Path dir;

  @ParameterizedTest
  @EnumSource
  void theLibraryRunsWithNoOptionalDependency(Launch launch) throws Exception {
    assertThat(run(launch, REQUIRED, "", PLAIN)).contains("in doubt: 0");
    assertThat(dir.resolve("store/a")).hasContent("a");
  }

  @ParameterizedTest
  @EnumSource
  void theSpringAdapterRunsWithoutJta(Launch launch) throws Exception {
    List<Class<?>> jars = Stream.concat(REQUIRED.stream(), SPRING_TX.stream()).toList();
    run(launch, jars, "requires spring.tx; requires org.apache.commons.logging;", SPRING);
    assertThat(dir.resolve("store/a")).hasContent("a");
  }

  private String run(Launch launch, List<Class<?>> jars, String requires, String body)
      throws Exception {
    boolean modular = launch == Launch.MODULE_PATH;
    String option = modular ? "--module-path" : "--class-path";
    String path =
        jars.stream().map(OptionalDependenciesTest::jarOf).collect(joining(File.pathSeparator));
    String classes = dir.resolve("classes").toString();

    List<String> javac = new ArrayList<>(List.of("-proc:none", "-d", classes, option, path));
    javac.add(
        source(
            "Main.java",
            "package app; public class Main { public static void main(String[] args)"
                + " throws Exception { try (var store = io.txfiles.directory.DirectoryStore.open("
                + "java.nio.file.Path.of(args[0]))) {"
                + body
                + "}}}"));
    if (modular) {
      javac.add(source("module-info.java", "module app { requires io.txfiles; " + requires + "}"));
    }
    var errors = new ByteArrayOutputStream();
    int code =
        ToolProvider.getSystemJavaCompiler()
            .run(null, errors, errors, javac.toArray(String[]::new));
    assertThat(code).as("%s", errors).isZero();

    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    List<String> command =
        new ArrayList<>(
            List.of(java, "-XX:TieredStopAtLevel=1", option, classes + File.pathSeparator + path));
    command.addAll(modular ? List.of("--module", "app/app.Main") : List.of("app.Main"));
    command.add(dir.resolve("store").toString());
    try (ChildJvm child = ChildJvm.start(command, Map.of())) {
      return child.awaitSuccess();
    }
  }

  private String source(String name, String text) throws Exception {
    return Files.writeString(dir.resolve(name), text).toString();
  }

  private static String jarOf(Class<?> type) {
    try {
      return Path.of(type.getProtectionDomain().getCodeSource().getLocation().toURI()).toString();
    } catch (URISyntaxException e) {
      throw new AssertionError(e);
    }
  }
}
