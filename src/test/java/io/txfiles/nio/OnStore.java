package io.txfiles.nio;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.directory.DirectoryStore;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Gives each test an empty store, a transaction on it, and that transaction's root. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
abstract class OnStore {
  static final String FOLDER = "<folder>";

  @TempDir Path temp;
  Store store;
  Transaction tx;
  Path root;

  Store open(Duration lockTimeout) throws IOException {
    return DirectoryStore.builder(temp.resolve("store")).lockTimeout(lockTimeout).open();
  }

  @BeforeEach
  final void openStore() throws IOException {
    store = open(Duration.ofSeconds(60));
    begin();
  }

  @AfterEach
  final void closeStore() throws IOException {
    tx.close();
    store.close();
  }

  final void begin() throws IOException {
    use(store.begin());
  }

  final void use(Transaction next) throws IOException {
    if (tx != null) {
      tx.close();
    }
    tx = next;
    root = TransactionPaths.root(tx);
  }

  /** Commits, begins anew, and returns all that the store then holds, as the contract shows it. */
  final Map<String, String> commit() throws IOException {
    tx.commit();
    begin();
    return committed();
  }

  final Map<String, String> committed() throws IOException {
    return store.call(reader -> collect(reader, "", new TreeMap<>()));
  }

  static Map<String, String> treeOf(Path top) throws IOException {
    Map<String, String> tree = new TreeMap<>();
    try (Stream<Path> paths = Files.walk(top)) {
      for (Path path : paths.skip(1).toList()) {
        tree.put(
            top.relativize(path).toString(),
            Files.isDirectory(path) ? FOLDER : Files.readString(path, ISO_8859_1));
      }
    }
    return tree;
  }

  static ByteBuffer bytes(String text) {
    return ByteBuffer.wrap(text.getBytes(ISO_8859_1));
  }

  static String text(ByteBuffer filled) {
    return ISO_8859_1.decode(filled.flip()).toString();
  }

  private static Map<String, String> collect(
      Transaction reader, String folder, Map<String, String> tree) throws IOException {
    for (String child : reader.list(folder)) {
      String name = folder + child;
      if (reader.attributes(name).isDirectory()) {
        tree.put(name, FOLDER);
        collect(reader, name + "/", tree);
      } else {
        tree.put(name, new String(reader.readAllBytes(name), ISO_8859_1));
      }
    }
    return tree;
  }
}
