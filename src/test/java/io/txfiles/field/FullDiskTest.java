package io.txfiles.field;

import static io.txfiles.field.Programs.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.ChildJvm;
import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.StoreException;
import io.txfiles.directory.DirectoryStore;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A full disk in the kernel's and the C library's own words. */
@Field
class FullDiskTest {
  private static final int MIB = 1 << 20;

  @TempDir Path scratch;

  @ParameterizedTest
  @ValueSource(strings = {"en_US.UTF-8", "de_DE.UTF-8", "de_DE.ISO-8859-1"})
  void aFullDiskIsRecognisedInEachLocale(String locale) throws Exception {
    int dot = locale.indexOf('.');
    run(
        "localedef",
        "-i",
        locale.substring(0, dot),
        "-f",
        locale.substring(dot + 1),
        scratch.resolve(locale));
    Path small = Files.createDirectory(scratch.resolve("small"));
    run("mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", small);
    try (var child =
        ChildJvm.start(
            ChildJvm.command(List.of(), Filler.class, small, locale),
            Map.of("LOCPATH", scratch.toString(), "LC_ALL", locale, "LANGUAGE", ""))) {
      child.awaitSuccess();
    } finally {
      run("umount", "--lazy", small);
    }
  }

  /** Runs out of space at each step. */
  public static final class Filler {
    private Filler() {}

    public static void main(String[] args) throws IOException {
      Path small = Path.of(args[0]);
      boolean german = args[1].startsWith("de");
      try (Store store = DirectoryStore.open(small.resolve("store"))) {
        store.run(tx -> tx.write("kept", new byte[MIB]));
        Throwable first = catchThrowable(() -> store.run(tx -> tx.write("a", new byte[5 * MIB])));
        assertThat(first).hasStackTraceContaining(german ? "kein Speicherplatz" : "No space");
        // The first question learns the words, which an interrupt must not disturb.
        Thread.currentThread().interrupt();
        assertThat(first).matches(StoreException::isDiskFull);
        assertThat(Thread.interrupted()).isTrue();

        assertThatThrownBy(() -> fill(small.resolve("filler"))).matches(StoreException::isDiskFull);
        assertThatThrownBy(() -> store.run(tx -> tx.newOutputStream("b").write(new byte[MIB])))
            .matches(StoreException::isDiskFull);
        assertThatThrownBy(() -> store.run(tx -> tx.write("c", new byte[50_000])))
            .isInstanceOf(RolledBackException.class)
            .matches(StoreException::isDiskFull);
        assertThatThrownBy(() -> store.export(small.resolve("export")))
            .matches(StoreException::isDiskFull);
        assertThatThrownBy(() -> store.run(tx -> tx.delete("No space left on device")))
            .matches(e -> !StoreException.isDiskFull(e));
        Files.delete(small.resolve("filler"));
      }
      // Root is exempt from quotas, so these are the C library's words for one.
      String quota = "Disk quota exceeded";
      assertThat(new IOException(quota)).matches(StoreException::isDiskFull);
      assertThat(new FileNotFoundException("a (" + quota + ")"))
          .matches(StoreException::isDiskFull);
    }

    private static void fill(Path file) throws IOException {
      try (OutputStream out = Files.newOutputStream(file)) {
        out.write(new byte[5 * MIB]);
      }
    }
  }
}
