package io.txfiles.contract;

import io.txfiles.Transaction;
import java.io.IOException;
import java.util.Map;
import java.util.TreeMap;

/**
 * Small trees as text. The entry {@code "a/b=text"} is a file and {@code "a/c/"} is a folder. Each
 * implies its parents.
 */
final class Trees {
  private Trees() {}

  static Map<String, String> of(String... entries) {
    var tree = new TreeMap<String, String>();
    for (String entry : entries) {
      String[] parts = entry.split("=", 2);
      String name = parts[0];
      for (int slash = name.indexOf('/'); slash >= 0; slash = name.indexOf('/', slash + 1)) {
        tree.put(name.substring(0, slash + 1), "");
      }
      if (!name.endsWith("/")) {
        tree.put(name, parts[1]);
      }
    }
    return tree;
  }

  static void write(Transaction tx, String... entries) throws IOException {
    for (String entry : entries) {
      String[] parts = entry.split("=", 2);
      if (parts[0].endsWith("/")) {
        tx.createDirectories(parts[0]);
      } else {
        tx.writeString(parts[0], parts[1]);
      }
    }
  }

  static Map<String, String> read(Transaction tx) throws IOException {
    var tree = new TreeMap<String, String>();
    read(tx, "", tree);
    return tree;
  }

  private static void read(Transaction tx, String prefix, Map<String, String> tree)
      throws IOException {
    for (String child : tx.list(prefix)) {
      String name = prefix + child;
      if (tx.attributes(name).isDirectory()) {
        tree.put(name + "/", "");
        read(tx, name + "/", tree);
      } else {
        tree.put(name, tx.readString(name));
      }
    }
  }
}
