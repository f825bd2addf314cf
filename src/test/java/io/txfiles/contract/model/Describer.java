package io.txfiles.contract.model;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import io.txfiles.ResourceAttributes;
import io.txfiles.Transaction;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import java.util.zip.CRC32;

/** Puts what a transaction sees, and what a folder holds, into the same words. */
record Describer(boolean withPermissions) {

  static String content(byte[] content) {
    var checksum = new CRC32();
    checksum.update(content);
    return content.length + " bytes with checksum " + checksum.getValue();
  }

  static List<String> children(Path folder) throws IOException {
    try (Stream<Path> children = Files.list(folder)) {
      return children.map(child -> child.getFileName().toString()).sorted().toList();
    }
  }

  String entry(Transaction tx, String name) throws IOException {
    ResourceAttributes attributes = tx.attributes(name);
    if (!attributes.isRegularFile()) {
      return attributes.isDirectory() ? "folder" : "link to " + tx.readSymbolicLink(name);
    }
    String permissions = PosixFilePermissions.toString(attributes.permissions());
    return file(attributes, tx.readAllBytes(name), withPermissions ? permissions : "");
  }

  String entry(Path path) throws IOException {
    var attributes = Files.readAttributes(path, BasicFileAttributes.class, NOFOLLOW_LINKS);
    if (!attributes.isRegularFile()) {
      return attributes.isDirectory() ? "folder" : "link to " + Files.readSymbolicLink(path);
    }
    return file(
        attributes,
        Files.readAllBytes(path),
        withPermissions ? PosixFilePermissions.toString(Files.getPosixFilePermissions(path)) : "");
  }

  Map<String, String> tree(Transaction tx) throws IOException {
    var tree = new TreeMap<String, String>();
    add(tx, "", tree);
    return tree;
  }

  Map<String, String> tree(Path root) throws IOException {
    var tree = new TreeMap<String, String>();
    for (String name : names(root)) {
      tree.put(name, entry(root.resolve(name)));
    }
    return tree;
  }

  /** Returns every name beneath {@code root}, parents first, without a store's own files. */
  static List<String> names(Path root) throws IOException {
    var names = new ArrayList<String>();
    collect(root, "", names);
    return names;
  }

  private static void collect(Path folder, String prefix, List<String> names) throws IOException {
    for (String child : children(folder)) {
      String name = Names.child(prefix, child);
      Path path = folder.resolve(child);
      if (!name.equals(Names.RESERVED)) {
        names.add(name);
        if (Files.isDirectory(path, NOFOLLOW_LINKS)) {
          collect(path, name, names);
        }
      }
    }
  }

  private void add(Transaction tx, String folder, Map<String, String> tree) throws IOException {
    for (String child : tx.list(folder)) {
      String name = Names.child(folder, child);
      String entry = entry(tx, name);
      if (tree.put(name, entry) != null) {
        throw new AssertionError(name + " is listed twice");
      }
      if (entry.equals("folder")) {
        add(tx, name, tree);
      }
    }
  }

  private static String file(BasicFileAttributes attributes, byte[] content, String permissions) {
    return "file of size " + attributes.size() + ", " + content(content) + " " + permissions;
  }
}
