package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.jimfs.Configuration;
import com.google.common.jimfs.Jimfs;
import io.txfiles.LockTimeoutException;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystemException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LimitTest {
  @Test
  void aChangeBeyondTheLimitIsRefusedAndLeavesTheTransactionUsable() throws IOException {
    try (Store store = SmallStores.singleThreaded(new SimDisk().path("/store")).open()) {
      store.run(
          tx -> {
            for (int i = 0; i < 600; i++) {
              tx.createFile("folder/" + i);
            }
            assertThatThrownBy(() -> tx.copy("folder", "copy"))
                .isInstanceOf(FileSystemException.class)
                .hasMessageContaining("at most 1000 files");
          });
      store.run(tx -> assertThat(tx.list("")).containsExactly("folder"));
    }
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void theLongestPathOfThePlatformWorksAndOneMoreByteIsRefused(@TempDir Path dir)
      throws IOException {
    int room = 4095 - dir.toRealPath().toString().length() - 1;
    String folders = ("d".repeat(199) + "/").repeat((room - 1) / 200);
    String longest = folders + "f".repeat(room - folders.length());
    try (Store store = DirectoryStore.open(dir)) {
      store.run(
          tx -> {
            tx.writeString(longest, "text");
            assertThatThrownBy(() -> tx.writeString(longest + "f", "text"))
                .isInstanceOf(InvalidPathException.class)
                .hasMessageContaining("too long");
            assertThatThrownBy(() -> tx.move("d".repeat(199), "d".repeat(200)))
                .isInstanceOf(InvalidPathException.class);
          });
      store.run(tx -> tx.append(longest, new byte[] {'!'}));
      store.run(tx -> assertThat(tx.readString(longest)).isEqualTo("text!"));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "..\\outside",
        "C:",
        "a:stream",
        "dot.",
        "space ",
        "nul",
        "a/COM1.txt",
        "a?b",
        ".TXFILES/lock"
      })
  void whatWindowsWouldMisreadIsRefused(String name) throws IOException {
    try (FileSystem windows = Jimfs.newFileSystem(Configuration.windows());
        Store store = DirectoryStore.open(windows.getPath("C:\\store"));
        Transaction tx = store.begin()) {
      assertThatThrownBy(() -> tx.writeString(name, "text"))
          .isInstanceOf(InvalidPathException.class)
          .hasMessageContaining(store.name());
    }
  }

  @Test
  void twoSpellingsOfOneFileShareALock() throws IOException {
    try (FileSystem mac = Jimfs.newFileSystem(Configuration.osX());
        Store store =
            DirectoryStore.builder(mac.getPath("/store")).lockTimeout(Duration.ZERO).open();
        Transaction first = store.begin();
        Transaction second = store.begin()) {
      first.writeString("Menu/caf\u00e9", "text");
      assertThatThrownBy(() -> second.writeString("MENU/CAFe\u0301", "text"))
          .isInstanceOf(LockTimeoutException.class);
    }
  }
}
