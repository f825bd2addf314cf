package io.txfiles.contract.differential;

import static io.txfiles.TransactionStatus.ACTIVE;
import static io.txfiles.TransactionStatus.COMMITTED;
import static io.txfiles.TransactionStatus.MARKED_ROLLBACK;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Isolation;
import io.txfiles.ResourceAttributes;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.contract.StoreFixture;
import io.txfiles.internal.Names;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Modifier;
import java.nio.file.FileSystemException;
import java.nio.file.InvalidPathException;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;

/** One store under a script. It puts what happens into words that do not depend on the store. */
final class Side implements Closeable {
  static final String DONE = "done";
  static final String THROWS = "throws ";
  static final String SKIPPED = "skipped";
  static final Duration PATIENCE = Duration.ofSeconds(30);

  /** All that a step let the caller see. The tree is that of the last commit. */
  record Seen(
      String result,
      List<String> callbacks,
      Map<String, TransactionStatus> statuses,
      SortedMap<String, String> tree) {}

  /** The step that should have filled a variable has failed, or was dropped by shrinking. */
  private static final class Unset extends RuntimeException {
    private static final long serialVersionUID = 1L;
  }

  private final StoreFixture fixture;
  private final Map<String, Object> variables = new LinkedHashMap<>();
  private final Map<String, List<Long>> versions = new HashMap<>();
  private final List<String> callbacks = new CopyOnWriteArrayList<>();
  private SortedMap<String, String> tree = new TreeMap<>();
  private int commits;
  private Store store;

  /** No call waits for a lock, so that one thread can interleave transactions. */
  Side(StoreFixture fixture) throws IOException {
    this.fixture = fixture;
    store = fixture.open(Duration.ZERO);
  }

  Store store() {
    return store;
  }

  boolean has(StoreFixture.Trait trait) {
    return fixture.has(trait);
  }

  Seen take(Step step) throws IOException {
    callbacks.clear();
    String result;
    try {
      result = String.valueOf(step.body().apply(this));
    } catch (Unset e) {
      result = SKIPPED;
    } catch (IOException | RuntimeException e) {
      result = THROWS + describe(e);
    }
    Map<String, TransactionStatus> statuses = new LinkedHashMap<>();
    for (String variable : variables(Transaction.class)) {
      statuses.put(variable, tx(variable).status());
    }
    int committed = (int) statuses.values().stream().filter(COMMITTED::equals).count();
    if (committed != commits) {
      commits = committed;
      readTree();
    }
    return new Seen(result, List.copyOf(callbacks), statuses, tree);
  }

  /** Takes a step from within a callback, and notes how it went. */
  void takeInCallback(Step step) throws IOException {
    try {
      hear(step.text() + " " + step.body().apply(this));
    } catch (Unset e) {
      hear(step.text() + " " + SKIPPED);
    } catch (IOException | RuntimeException e) {
      hear(step.text() + " " + THROWS + describe(e));
      throw e;
    }
  }

  void hear(String event) {
    callbacks.add(event);
  }

  String set(String variable, Object value) {
    variables.put(variable, Objects.requireNonNull(value));
    return DONE;
  }

  <T> T get(String variable, Class<T> type) {
    if (!variables.containsKey(variable)) {
      throw new Unset();
    }
    return type.cast(variables.get(variable));
  }

  Transaction tx(String variable) {
    return get(variable, Transaction.class);
  }

  List<String> variables(Class<?> type) {
    return variables.keySet().stream().filter(v -> type.isInstance(variables.get(v))).toList();
  }

  List<String> transactions(TransactionStatus... statuses) {
    return variables(Transaction.class).stream()
        .filter(variable -> List.of(statuses).contains(tx(variable).status()))
        .toList();
  }

  List<String> running() {
    return transactions(ACTIVE, MARKED_ROLLBACK);
  }

  List<String> committedNames() {
    return List.copyOf(tree.keySet());
  }

  /** Closes the running transactions first, as a stop would end them on other threads. */
  void restart(ShutdownMode mode) throws IOException {
    for (String variable : running()) {
      tx(variable).close();
    }
    assertThat(store.stop(mode, PATIENCE)).as("stopped in time").isTrue();
    store = fixture.open(Duration.ZERO);
  }

  /** Returns the version that a name had so many changes ago, or else its first. */
  long earlierVersion(String name, int changesAgo) {
    List<Long> seen;
    try {
      seen = name == null ? null : versions.get(Names.normalize("", name));
    } catch (InvalidPathException e) {
      seen = null; // It is for the store to refuse a bad name.
    }
    return seen == null
        ? ResourceAttributes.NO_VERSION
        : seen.get(Math.max(0, seen.size() - 1 - changesAgo));
  }

  /** Numbers a name's versions as they appear, since only their equality has a meaning. */
  String describeVersion(String name, long version) {
    if (version == ResourceAttributes.NO_VERSION) {
      return "NO_VERSION";
    }
    List<Long> seen = versions.computeIfAbsent(Names.normalize("", name), n -> new ArrayList<>());
    if (!seen.contains(version)) {
      seen.add(version);
    }
    return "version " + (seen.indexOf(version) + 1);
  }

  /** Calls an id that the store made up by the first variable that had it. */
  String describeId(String id) {
    return variables(Transaction.class).stream()
        .filter(variable -> !Arguments.IDS.contains(id) && tx(variable).id().equals(id))
        .findFirst()
        .orElse(id);
  }

  String describe(String name, ResourceAttributes attributes) {
    String version = describeVersion(name, attributes.version());
    if (!attributes.isRegularFile()) {
      return (attributes.isDirectory() ? "folder, " : "neither file nor folder, ") + version;
    }
    // On a directory, a new file's permissions depend on the umask.
    String mode = PosixFilePermissions.toString(attributes.permissions());
    return "file of size %d, %s%s"
        .formatted(attributes.size(), version, Arguments.MODES.contains(mode) ? ", " + mode : "");
  }

  static String describe(byte[] content) {
    return "%d bytes #%x".formatted(content.length, Arrays.hashCode(content));
  }

  static String describe(Throwable thrown) {
    Class<?> type = thrown.getClass();
    while (!Modifier.isPublic(type.getModifiers())
        || type.getPackageName().startsWith("io.txfiles.")) {
      type = type.getSuperclass();
    }
    return type.getSimpleName()
        + (thrown instanceof FileSystemException e ? "(" + e.getFile() + ")" : "");
  }

  /** Reads all that is committed, at the level that waits for nobody. */
  SortedMap<String, String> readTree() throws IOException {
    tree = new TreeMap<>();
    try (Transaction reader = store.begin(Isolation.READ_COMMITTED)) {
      read(reader, "");
    }
    return tree;
  }

  private void read(Transaction reader, String folder) throws IOException {
    for (String child : reader.list(folder)) {
      String name = Names.child(folder, child);
      ResourceAttributes attributes = reader.attributes(name);
      if (attributes.isDirectory()) {
        tree.put(name, describe(name, attributes));
        read(reader, name);
      } else {
        tree.put(name, describe(name, attributes) + ", " + describe(reader.readAllBytes(name)));
      }
    }
  }

  @Override
  public void close() throws IOException {
    try (StoreFixture unused = fixture) {
      for (String variable : variables(InputStream.class)) {
        get(variable, InputStream.class).close();
      }
      for (String variable : running()) {
        tx(variable).close();
      }
      assertThat(store.stop(ShutdownMode.ROLLBACK, PATIENCE)).as("stopped in time").isTrue();
    }
  }
}
