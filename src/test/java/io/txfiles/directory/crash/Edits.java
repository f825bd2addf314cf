package io.txfiles.directory.crash;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;

import io.txfiles.LockMode;
import io.txfiles.LockTimeoutException;
import io.txfiles.Transaction;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Predicate;

/**
 * Makes random changes in a transaction and in a model of its tree. There are so few names that
 * each is soon a file, a folder and absent in turn.
 */
final class Edits {
  private static final List<String> SEGMENTS = List.of("a", "b", "c");

  private final Random random;
  private final Transaction tx;
  private final String prefix;
  private NavigableMap<String, Item> tree;

  private Edits(Random random, Transaction tx, String prefix, NavigableMap<String, Item> tree) {
    this.random = random;
    this.tx = tx;
    this.prefix = prefix;
    this.tree = new TreeMap<>(tree);
  }

  /** Returns the tree as the transaction's commit should leave it. Names go under the prefix. */
  static NavigableMap<String, Item> apply(
      Random random, Transaction tx, String prefix, NavigableMap<String, Item> before)
      throws IOException {
    var edits = new Edits(random, tx, prefix, before);
    for (int left = 1 + random.nextInt(5); left > 0; left--) {
      edits.tryOne();
    }
    return edits.tree;
  }

  private void tryOne() throws IOException {
    try {
      switch (random.nextInt(16)) {
        case 0, 1, 2 -> write(anyName());
        case 3, 4 -> write(existing(Item.Kind.FILE));
        case 5, 6, 7 -> append(random.nextInt(4) == 0 ? anyName() : existing(Item.Kind.FILE));
        case 8, 9, 10 -> transfer(true);
        case 11 -> transfer(false);
        case 12 -> delete(existing(item -> true));
        case 13 -> makeFolder(anyName());
        case 14 -> touch(existing(Item.Kind.FILE));
        default -> undone();
      }
    } catch (LockTimeoutException heldByAPreparedTransaction) {
      // The call has changed nothing, and the model changes only after a call.
    }
  }

  private void write(String name) throws IOException {
    if (canBe(name, Item.Kind.FILE)) {
      byte[] content = content();
      if (random.nextBoolean()) {
        tx.write(prefix + name, content);
      } else {
        OutputStream leftOpen = tx.newOutputStream(prefix + name);
        leftOpen.write(content);
      }
      put(name, Item.file(content, tree.containsKey(name) && tree.get(name).executable()));
    }
  }

  private void append(String name) throws IOException {
    if (canBe(name, Item.Kind.FILE)) {
      byte[] added = content();
      tx.append(prefix + name, added);
      Item old = tree.getOrDefault(name, Item.file(new byte[0], false));
      byte[] all = Arrays.copyOf(old.content(), old.content().length + added.length);
      System.arraycopy(added, 0, all, old.content().length, added.length);
      put(name, Item.file(all, old.executable()));
    }
  }

  private void transfer(boolean move) throws IOException {
    String from = existing(item -> true);
    String to = anyName();
    Map<String, Item> subtree = new TreeMap<>(beneath(from));
    if (!tree.containsKey(from)
        || (to + "/").startsWith(from + "/")
        || !hasWay(to)
        || !beneath(to).isEmpty()
        || tree.size() + subtree.size() > 30) {
      return;
    }
    subtree.put(from, tree.get(from));
    if (move) {
      tx.move(prefix + from, prefix + to, REPLACE_EXISTING);
      tree.keySet().removeAll(subtree.keySet());
    } else {
      tx.copy(prefix + from, prefix + to, REPLACE_EXISTING);
    }
    subtree.forEach((name, item) -> put(to + name.substring(from.length()), item.withVersion(0)));
  }

  private void delete(String name) throws IOException {
    tx.deleteRecursively(prefix + name);
    beneath(name).clear();
    tree.remove(name);
  }

  private void makeFolder(String name) throws IOException {
    if (canBe(name, Item.Kind.FOLDER) && !tree.containsKey(name)) {
      tx.createDirectories(prefix + name);
      put(name, Item.FOLDER);
    }
  }

  private void touch(String name) throws IOException {
    Item file = tree.get(name);
    if (file != null && file.kind() == Item.Kind.FILE) {
      String mode = file.executable() ? "rw-r--r--" : "rwxr-xr-x";
      tx.lock(prefix + name, LockMode.PESSIMISTIC_WRITE);
      tx.setPermissions(prefix + name, PosixFilePermissions.fromString(mode));
      put(name, Item.file(file.content(), !file.executable()));
    }
  }

  private void undone() throws IOException {
    NavigableMap<String, Item> before = new TreeMap<>(tree);
    Transaction.Savepoint savepoint = tx.savepoint();
    tryOne();
    tx.rollbackTo(savepoint);
    tree = before;
  }

  private void put(String name, Item item) {
    for (int slash = name.indexOf('/'); slash >= 0; slash = name.indexOf('/', slash + 1)) {
      tree.putIfAbsent(name.substring(0, slash), Item.FOLDER);
    }
    // A new object, so that a folder that was deleted and made again counts as a change.
    tree.put(name, item.withVersion(0));
  }

  private boolean canBe(String name, Item.Kind kind) {
    return hasWay(name) && (!tree.containsKey(name) || tree.get(name).kind() == kind);
  }

  private boolean hasWay(String name) {
    int slash = name.lastIndexOf('/');
    return slash < 0 || canBe(name.substring(0, slash), Item.Kind.FOLDER);
  }

  private Map<String, Item> beneath(String folder) {
    return tree.subMap(folder + "/", folder + "0");
  }

  private String existing(Item.Kind kind) {
    return existing(item -> item.kind() == kind);
  }

  private String existing(Predicate<Item> which) {
    List<String> names = tree.keySet().stream().filter(name -> which.test(tree.get(name))).toList();
    return names.isEmpty() ? anyName() : names.get(random.nextInt(names.size()));
  }

  private String anyName() {
    String name = SEGMENTS.get(random.nextInt(SEGMENTS.size()));
    for (int depth = random.nextInt(3); depth > 0; depth--) {
      name += "/" + SEGMENTS.get(random.nextInt(SEGMENTS.size()));
    }
    return name;
  }

  private byte[] content() {
    int length =
        switch (random.nextInt(30)) {
          case 0 -> 0;
          case 1 -> 66_000 + random.nextInt(1000);
          case 2, 3, 4, 5 -> 2000 + random.nextInt(3000);
          default -> 1 + random.nextInt(900);
        };
    byte[] content = new byte[length];
    random.nextBytes(content);
    return content;
  }
}
