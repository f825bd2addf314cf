package io.txfiles.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ChildJvm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** The jars, as {@code mvn package} leaves them. */
class PackagedJarIT extends CommandTest {
  private static final Path JAR = Path.of("target/txfiles-cli.jar").toAbsolutePath();
  private static final String VERSION = System.getProperty("txfiles.version");

  @Test
  @EnabledOnOs(OS.LINUX)
  void importsTheSampleAndKeepsNamesWholeInTheCLocale() throws Exception {
    // In a script, since this JVM's own locale could mangle the arguments.
    Path script =
        write(
            "script",
            """
            txfiles() { "$JAVA" -XX:TieredStopAtLevel=1 -jar "$JAR" "$@"; }
            cd "$DIR"
            txfiles --version
            txfiles import Aufträge "$SAMPLE" --quiet
            diff -r -x .txfiles "$SAMPLE" Aufträge && Aufträge/bin/open-orders.sh
            cd Aufträge/inbox
            txfiles commit .. put 注文 'Rückfrage zu 1042.txt'
            txfiles ls .. 注文 --json | cut -d, -f1
            txfiles cat .. 注文 >/dev/full || echo "exit $?"
            """);
    Map<String, String> variables =
        Map.of(
            "LC_ALL", "C",
            "JAVA", Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "JAR", JAR.toString(),
            "DIR", dir.toString(),
            "SAMPLE", Path.of("data/orders").toAbsolutePath().toString());
    try (ChildJvm shell = ChildJvm.start(List.of("sh", script.toString()), variables)) {
      assertThat(shell.awaitSuccess().lines())
          .containsExactly(
              "txfiles " + VERSION,
              "7 files and 5 folders added, 0 files replaced, 0 files deleted, 0 unchanged",
              "orders/2026/1042.json",
              "Committed 1 step",
              "{\"entries\":[{\"name\":\"注文\"",
              "txfiles: cannot write to standard output: No space left on device",
              "exit 1");
    }
    assertThat(Files.readString(path("Aufträge/注文"), UTF_8)).contains("zwölf Teekannen");
  }

  @Test
  void onlyTheCommandsJarCarriesItsDependencies() throws IOException {
    assertThat(entries(JAR))
        .contains(
            "org/postgresql/Driver.class",
            "META-INF/services/java.sql.Driver",
            "org/slf4j/simple/SimpleLogger.class")
        .noneMatch(name -> name.matches("org/(springframework|apache/commons/transaction)/.*"));
    assertThat(entries(JAR.resolveSibling("txfiles-" + VERSION + ".jar")))
        .contains("module-info.class")
        .allMatch(name -> name.matches("io/|io/txfiles/.*|META-INF/.*|module-info.class"));
  }

  private static List<String> entries(Path jar) throws IOException {
    try (var zip = new ZipFile(jar.toFile())) {
      return zip.stream().map(ZipEntry::getName).toList();
    }
  }
}
