package io.txfiles.contract.differential;

import static io.txfiles.ResourceAttributes.NO_VERSION;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.txfiles.LockMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.Transaction.Savepoint;
import io.txfiles.contract.differential.Step.Code;
import java.io.IOException;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/** Random calls on the transaction in one variable. */
final class TransactionCalls {
  private final Arguments pick;
  private final Side model;
  private final String tx;
  private final String serial;

  /**
   * Takes the side that shows which names and variables there are, and a number for new variables.
   */
  TransactionCalls(Arguments pick, Side model, String tx, int serial) {
    this.pick = pick;
    this.model = model;
    this.tx = tx;
    this.serial = tx + "_" + serial;
  }

  Step any() {
    return switch (pick.below(25)) {
      case 0, 1, 2, 3, 4 -> read();
      case 5, 6, 7, 8, 9 -> write();
      case 10, 11 -> delete();
      case 12, 13, 14 -> transfer();
      case 15, 16 -> open();
      case 17, 18 -> lock();
      case 19, 20 -> savepoint();
      case 21 -> callback();
      case 22 -> question();
      case 23 -> pick.percent(50) ? requireVersion() : limit();
      default -> end();
    };
  }

  Step end() {
    return switch (pick.below(10)) {
      case 0, 1, 2 -> ask("prepare", Transaction::prepare);
      case 3 -> act("rollback", Transaction::rollback);
      case 4 -> act("close", Transaction::close);
      default -> act("commit", Transaction::commit);
    };
  }

  Step question() {
    String name = name();
    return switch (pick.below(8)) {
      case 0, 1 -> ask("changes", Transaction::changes);
      case 2 -> ask("rollbackReason", t -> t.rollbackReason().map(Side::describe));
      case 3 -> ask("lockMode", t -> t.lockMode(name), name);
      case 4 -> Step.of(tx, "committedVersion", side -> committedVersion(side, name), name);
      case 5 -> Step.of(tx, "committedVersion", this::committedVersions, new Code("each change"));
      case 6 -> Step.of(tx, "id", side -> side.describeId(side.tx(tx).id()));
      default ->
          pick.percent(50)
              ? ask("status", Transaction::status)
              : Step.of(tx, "options", this::options);
    };
  }

  /** Leaves out the level, which a script may have had to lower on one side. */
  private List<Object> options(Side side) {
    var options = side.tx(tx).options();
    return List.of(
        options.id().map(side::describeId),
        options.isReadOnly(),
        options.priority(),
        options.timeout(),
        options.isTimeoutSoft());
  }

  private String committedVersion(Side side, String name) {
    return side.describeVersion(name, side.tx(tx).committedVersion(name));
  }

  private Map<String, String> committedVersions(Side side) {
    Map<String, String> versions = new TreeMap<>();
    side.tx(tx).changes().keySet().forEach(n -> versions.put(n, committedVersion(side, n)));
    return versions;
  }

  private Step read() {
    String name = name();
    String folder = pick.percent(50) ? pick.oneOf("", "d") : name;
    return switch (pick.below(12)) {
      case 0, 1 -> ask("exists", t -> t.exists(name), name);
      case 2, 3, 4 ->
          Step.of(
              tx, "attributes", side -> side.describe(name, side.tx(tx).attributes(name)), name);
      case 5, 6 -> ask("list", t -> t.list(folder), folder);
      case 7 -> ask("walk", t -> t.walk(folder), folder);
      case 8, 9 -> ask("readAllBytes", t -> Side.describe(t.readAllBytes(name)), name);
      case 10 -> ask("readString", t -> Side.describe(t.readString(name).getBytes(UTF_8)), name);
      default -> ask("readSymbolicLink", t -> t.readSymbolicLink(name), name);
    };
  }

  private Step write() {
    String name = name();
    byte[] content = pick.orNull(pick.content());
    String text = pick.text();
    var permissions = pick.permissions();
    return switch (pick.below(9)) {
      case 0, 1 -> act("write", t -> t.write(name, content), name, content);
      case 2, 3 -> act("append", t -> t.append(name, content), name, content);
      case 4 -> act("writeString", t -> t.writeString(name, text), name, text);
      case 5 -> act("appendString", t -> t.appendString(name, text), name, text);
      case 6 -> act("createFile", t -> t.createFile(name), name);
      case 7 -> act("createDirectories", t -> t.createDirectories(name), name);
      default ->
          act(
              "setPermissions",
              t -> t.setPermissions(name, permissions),
              name,
              permissions == null ? null : PosixFilePermissions.toString(permissions));
    };
  }

  private Step delete() {
    String name = name();
    return switch (pick.below(3)) {
      case 0 -> act("delete", t -> t.delete(name), name);
      case 1 -> ask("deleteIfExists", t -> t.deleteIfExists(name), name);
      default -> ask("deleteRecursively", t -> t.deleteRecursively(name), name);
    };
  }

  private Step transfer() {
    String from = name();
    String to = name();
    var options = pick.copyOptions();
    return pick.percent(45)
        ? act("copy", t -> t.copy(from, to, options), from, to, options)
        : act("move", t -> t.move(from, to, options), from, to, options);
  }

  private Step open() {
    String name = name();
    var options = pick.openOptions();
    return pick.percent(60)
        ? ask("newOutputStream", t -> t.newOutputStream(name, options), name, options)
            .into(serial + "out")
        : ask("newInputStream", t -> t.newInputStream(name), name).into(serial + "in");
  }

  private Step lock() {
    String name = name();
    LockMode mode = pick.orNull(pick.oneOf(LockMode.values()));
    Duration wait = pick.oneOf(Duration.ZERO, Duration.ofMillis(1), Duration.ofMillis(-1), null);
    return pick.percent(80)
        ? act("lock", t -> t.lock(name, mode), name, mode)
        : act("lock", t -> t.lock(name, mode, wait), name, mode, wait);
  }

  Step requireVersion() {
    String name = name();
    if (pick.percent(25)) {
      long version = pick.percent(80) ? NO_VERSION : -1;
      return act("requireVersion", t -> t.requireVersion(name, version), name, version);
    }
    int changesAgo = pick.oneOf(0, 0, 0, 0, 1, 2);
    return Step.of(
        tx,
        "requireVersion",
        side -> {
          side.tx(tx).requireVersion(name, side.earlierVersion(name, changesAgo));
          return Side.DONE;
        },
        name,
        new Code(
            changesAgo == 0 ? "its last version" : "its version " + changesAgo + " changes ago"));
  }

  /** A savepoint that is picked from them all is often dead, or another transaction's. */
  private Step savepoint() {
    List<String> all = model.variables(Savepoint.class);
    List<String> own = all.stream().filter(variable -> variable.startsWith(tx + "_")).toList();
    List<String> choices = pick.percent(15) ? all : own;
    if (choices.isEmpty() || pick.percent(25)) {
      return ask("savepoint", Transaction::savepoint).into(serial + "point");
    }
    String variable = pick.orNull(pick.oneOf(choices));
    boolean release = pick.percent(25);
    return Step.of(
        tx,
        release ? "releaseSavepoint" : "rollbackTo",
        side -> {
          Savepoint savepoint = variable == null ? null : side.get(variable, Savepoint.class);
          if (release) {
            side.tx(tx).releaseSavepoint(savepoint);
          } else {
            side.tx(tx).rollbackTo(savepoint);
          }
          return Side.DONE;
        },
        new Code(String.valueOf(variable)));
  }

  /** The timeouts are never reached. {@link Script} has a step that waits for one. */
  private Step limit() {
    Duration timeout =
        pick.oneOf(
            Duration.ofHours(1),
            ChronoUnit.FOREVER.getDuration(),
            Duration.ZERO,
            Duration.ofSeconds(-1),
            null);
    return pick.percent(35)
        ? act("setRollbackOnly", Transaction::setRollbackOnly)
        : act("setTimeout", t -> t.setTimeout(timeout), timeout);
  }

  Step callback() {
    if (pick.percent(4)) {
      return pick.oneOf(
          act("beforeCommit", t -> t.beforeCommit(null), new Code("null")),
          act("afterCommit", t -> t.afterCommit(null), new Code("null")),
          act("afterCompletion", t -> t.afterCompletion(null), new Code("null")));
    }
    Step inner =
        switch (pick.below(10)) {
          case 0 -> veto();
          case 1, 2 -> end();
          case 3 -> callback();
          case 4 -> question();
          case 5, 6 -> write();
          default -> any();
        };
    return switch (pick.below(4)) {
      case 0 ->
          register(
              "afterCommit", inner, side -> side.tx(tx).afterCommit(() -> afterEnd(side, inner)));
      case 1 ->
          register(
              "afterCompletion",
              inner,
              side ->
                  side.tx(tx)
                      .afterCompletion(
                          status -> {
                            side.hear(tx + " " + status);
                            afterEnd(side, inner);
                          }));
      default ->
          register(
              "beforeCommit",
              inner,
              side -> side.tx(tx).beforeCommit(t -> side.takeInCallback(inner)));
    };
  }

  private Step register(String method, Step inner, Consumer<Side> add) {
    return Step.of(
        tx,
        method,
        side -> {
          add.accept(side);
          return Side.DONE;
        },
        new Code("-> " + inner.text()));
  }

  /** Lets only a veto out, since the store logs each failure here with its stack. */
  private static void afterEnd(Side side, Step inner) {
    try {
      side.takeInCallback(inner);
    } catch (Veto e) {
      throw e;
    } catch (IOException | RuntimeException e) {
      side.hear("caught");
    }
  }

  private Step veto() {
    boolean checked = pick.percent(50);
    return new Step(
        "throw",
        checked ? "throw new IOException()" : "throw new RuntimeException()",
        side -> {
          if (checked) {
            throw new IOException("thrown on purpose");
          }
          throw new Veto();
        });
  }

  private static final class Veto extends RuntimeException {
    private static final long serialVersionUID = 1L;

    Veto() {
      super(
          "thrown on purpose",
          null,
          /* enableSuppression= */ true,
          /* writableStackTrace= */ false);
    }
  }

  private String name() {
    return pick.name(model.committedNames());
  }

  private Step ask(String method, Store.Query<Object, RuntimeException> call, Object... shown) {
    return Step.of(tx, method, side -> call.call(side.tx(tx)), shown);
  }

  private Step act(String method, Store.Work<RuntimeException> call, Object... shown) {
    return ask(
        method,
        t -> {
          call.run(t);
          return Side.DONE;
        },
        shown);
  }
}
