package io.txfiles.directory.crash;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.attribute.PosixFilePermission.OWNER_EXECUTE;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Isolation;
import io.txfiles.Outcome;
import io.txfiles.ResourceAttributes;
import io.txfiles.Transaction;
import io.txfiles.directory.DirectoryStore;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFileAttributes;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * What a store should hold. Each change makes a new one.
 *
 * @param prepared what each prepared transaction does to each name; empty deletes it
 */
record World(
    NavigableMap<String, Item> tree,
    NavigableMap<String, Map<String, Optional<Item>>> prepared,
    NavigableMap<String, Outcome> resolved) {

  static World of(NavigableMap<String, Item> tree) {
    return new World(tree, new TreeMap<>(), new TreeMap<>());
  }

  /**
   * Reads the files as a transaction would. With no backlog, another program must find the same.
   */
  static World read(DirectoryStore store) throws IOException {
    World found;
    try (Transaction tx = store.begin(Isolation.READ_COMMITTED)) {
      found = of(readTree(tx));
    }
    if (store.monitor().getBacklog() == 0) {
      assertThat(found.differences(of(readTree(store.directory()))))
          .as("what the directory has otherwise")
          .isEmpty();
    }
    for (Transaction tx : store.prepared()) {
      found.prepared.put(tx.id(), Map.of());
    }
    found.resolved.putAll(store.resolved());
    return found;
  }

  static NavigableMap<String, Item> readTree(Path root) throws IOException {
    NavigableMap<String, Item> tree = new TreeMap<>();
    readTree(root, "", tree);
    return tree;
  }

  static NavigableMap<String, Item> readTree(Transaction tx) throws IOException {
    NavigableMap<String, Item> tree = new TreeMap<>();
    for (String name : tx.walk("")) {
      ResourceAttributes found = tx.attributes(name);
      if (found.isSymbolicLink()) {
        tree.put(
            name, new Item(Item.Kind.LINK, tx.readSymbolicLink(name).getBytes(UTF_8), false, 0));
      } else if (found.isRegularFile()) {
        byte[] content = tx.readAllBytes(name);
        assertThat(found.size()).as("the size of %s", name).isEqualTo(content.length);
        tree.put(
            name,
            Item.file(content, found.permissions().contains(OWNER_EXECUTE))
                .withVersion(found.version()));
      } else {
        tree.put(name, Item.FOLDER);
      }
    }
    return tree;
  }

  World commit(NavigableMap<String, Item> next) {
    return new World(next, prepared, resolved);
  }

  World prepare(String id, NavigableMap<String, Item> next) {
    Map<String, Optional<Item>> effect = new TreeMap<>();
    tree.keySet().forEach(name -> effect.put(name, Optional.empty()));
    next.forEach((name, item) -> effect.put(name, Optional.of(item)));
    effect.entrySet().removeIf(e -> e.getValue().equals(Optional.ofNullable(tree.get(e.getKey()))));
    World world = copy();
    world.prepared.put(id, effect);
    return world;
  }

  World decide(String id, Outcome outcome, boolean byOperator) {
    World world = copy();
    var effect = world.prepared.remove(id);
    if (outcome == Outcome.COMMIT) {
      effect.forEach((name, item) -> world.tree.compute(name, (key, old) -> item.orElse(null)));
    }
    if (byOperator) {
      world.resolved.put(id, outcome);
    }
    return world;
  }

  World forget(String id) {
    World world = copy();
    world.resolved.remove(id);
    return world;
  }

  /** Returns how {@code found} differs from this, or nothing. */
  List<String> differences(World found) {
    List<String> differences = new ArrayList<>();
    var names = new TreeSet<>(tree.keySet());
    names.addAll(found.tree.keySet());
    for (String name : names) {
      Item wanted = tree.get(name);
      Item there = found.tree.get(name);
      if (wanted == null || there == null || !wanted.matches(there)) {
        differences.add(name + ": expected " + wanted + ", found " + there);
      }
    }
    if (!prepared.keySet().equals(found.prepared.keySet())) {
      differences.add(
          "prepared: expected " + prepared.keySet() + ", found " + found.prepared.keySet());
    }
    if (!resolved.equals(found.resolved)) {
      differences.add("resolved: expected " + resolved + ", found " + found.resolved);
    }
    return differences;
  }

  private World copy() {
    return new World(new TreeMap<>(tree), new TreeMap<>(prepared), new TreeMap<>(resolved));
  }

  private static void readTree(Path folder, String prefix, Map<String, Item> tree)
      throws IOException {
    List<Path> children;
    try (Stream<Path> listing = Files.list(folder)) {
      children = listing.toList();
    }
    for (Path child : children) {
      String name = prefix + child.getFileName();
      var found = Files.readAttributes(child, PosixFileAttributes.class, NOFOLLOW_LINKS);
      if (found.isSymbolicLink()) {
        byte[] text = Files.readSymbolicLink(child).toString().getBytes(UTF_8);
        tree.put(name, new Item(Item.Kind.LINK, text, false, 0));
      } else if (found.isRegularFile()) {
        try (InputStream in = Files.newInputStream(child)) {
          Item file = Item.file(in.readAllBytes(), found.permissions().contains(OWNER_EXECUTE));
          tree.put(name, file.withVersion(found.lastModifiedTime().to(TimeUnit.NANOSECONDS)));
        }
      } else if (!name.equals(".txfiles")) {
        tree.put(name, Item.FOLDER);
        readTree(child, name + "/", tree);
      }
    }
  }
}
