package io.txfiles.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PipedInputStream;
import java.io.PipedOutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.util.List;
import java.util.Map;
import java.util.Scanner;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MainTest extends CommandTest {

  @Test
  void helpAndVersionNeedNoStore() {
    assertThat(ok("--help").out()).contains("import", "resolve", "Exit codes");
    assertThat(ok("import", "--help").out()).contains("--dry-run");
    assertThat(ok("--version").out()).startsWith("txfiles ");
  }

  @Test
  void wrongUsageIsOneLineAndExitsTwo() {
    assertThat(misused()).contains("name a command");
    assertThat(misused("improt")).contains("improt");
    assertThat(misused("import", "store")).contains("SOURCE", "txfiles import --help");
    assertThat(misused("import", "", ".")).contains("a path is empty");
    assertThat(misused("stop", "store", "--timeout", "soon")).contains("'soon' is not a time");
    assertThat(misused("stop", "store", "--mode", "gently")).contains("gently");
    assertThat(misused("resolve", "store", "id", "maybe")).contains("maybe");
    assertThat(misused("cat", "store", "a", "--json")).contains("bytes");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ls %s",
        "cat %s a",
        "export %s copy",
        "status %s",
        "stop %s",
        "recover %s",
        "recover %s --salvage",
        "resolve %s id commit",
        "check %s"
      })
  void onlyImportAndCommitCreateOrAdoptAStore(String command) throws IOException {
    Files.createDirectory(path("plain"));
    for (String store : List.of("typo", "plain")) {
      assertThat(fails(command.formatted(store).split(" ")))
          .startsWith("txfiles: " + store + ": there is no txfiles store here");
    }
    assertThat(everything("")).containsOnlyKeys("plain");
  }

  @Test
  void aFailedWriteToStandardOutputIsAnErrorThatSaysWhatCommitted() {
    OutputStream full =
        new OutputStream() {
          @Override
          public void write(int b) throws IOException {
            throw new IOException("No space left on device");
          }

          @Override
          public void write(byte[] bytes, int offset, int length) throws IOException {
            write(0);
          }
        };
    input = new byte[] {1};
    assertThat(error(1, runInto(full, "commit", "store", "put", "a", "-")))
        .contains("cannot write to standard output", "the transaction has committed");
    for (String command : List.of("cat store a", "ls store", "status store --json", "--help")) {
      assertThat(error(1, runInto(full, command.split(" "))))
          .contains("cannot write to standard output: No space left on device")
          .doesNotContain("committed");
    }
  }

  @Test
  void argumentsComeFromTheirBytes() {
    byte[] line = "java\0-jar\0x.jar\0cat\0\0grün\0".getBytes(UTF_8);
    assertThat(Arguments.exact(List.of("cat", "", "gr\uFFFD\uFFFDn"), line))
        .containsExactly("cat", "", "grün");
  }

  @Test
  void anArgumentIsRefusedRatherThanMangled() {
    List<String> mangled = List.of("cat", "gr\uFFFDn");
    assertThatThrownBy(() -> Arguments.exact(mangled, "java\0M\0cat\0grün\0".getBytes(ISO_8859_1)))
        .hasMessage("argument 2 is not UTF-8");
    byte[] fromFile = "java\0@file\0".getBytes(UTF_8);
    assertThatThrownBy(() -> Arguments.exact(mangled, fromFile)).hasMessageContaining("locale");
    assertThat(Arguments.exact(List.of("cat", "grün"), fromFile)).containsExactly("cat", "grün");
  }

  @Test
  @Timeout(60)
  void aProgressBarShowsItsShareAndErasesItself() throws IOException {
    var screen = new PipedInputStream(1 << 20);
    var err = new PrintStream(new PipedOutputStream(screen), true, UTF_8);
    var shell = new Shell(InputStream.nullInputStream(), err, err, true, dir, Map.of());
    try (Scanner frames = new Scanner(screen, UTF_8)) {
      try (Progress progress = Progress.start(shell, "scanning")) {
        progress.phase("importing", 200);
        progress.advanceTo(100);
        assertThat(frames.findWithinHorizon("importing +\\[={15} {15}] +50%", 0)).isNotNull();
      }
      err.close();
      assertThat(frames.useDelimiter("\0").next()).endsWith(Progress.ERASE);
    }
  }
}
