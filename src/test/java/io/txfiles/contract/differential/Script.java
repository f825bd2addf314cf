package io.txfiles.contract.differential;

import static io.txfiles.TransactionStatus.PREPARED;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.txfiles.Isolation;
import io.txfiles.Outcome;
import io.txfiles.ShutdownMode;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.TransactionTimeoutException;
import io.txfiles.contract.StoreFixture.Trait;
import io.txfiles.contract.differential.Step.Code;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;

/**
 * The steps of one seed. Each is chosen by looking at one store as it then is, so that most go to a
 * running transaction.
 */
final class Script {
  private static final String STORE = "store";
  private static final Duration MOMENT = Duration.ofMillis(1);

  private final Arguments pick;

  /** How many transactions run at once. */
  private final int width;

  private int serial;

  Script(long seed) {
    pick = new Arguments(seed);
    width = pick.oneOf(1, 2, 2, 3);
  }

  Step next(Side model) {
    serial++;
    if (serial <= 4) {
      return commitFile(pick.oneOf("a", "b", "d/a", "d/b", "d/e/a"));
    }
    List<String> running = model.running();
    List<String> prepared = model.transactions(PREPARED);
    List<String> all = model.variables(Transaction.class);
    if (!prepared.isEmpty() && pick.percent(running.isEmpty() ? 60 : 20)) {
      return pick.percent(45)
          ? onStore(model, pick.oneOf(prepared))
          : afterEnd(model, pick.oneOf(prepared));
    } else if (!all.isEmpty() && pick.percent(running.isEmpty() ? 40 : 5)) {
      return afterEnd(model, recent(all));
    } else if (running.isEmpty() || (running.size() < width && pick.percent(40))) {
      return begin();
    }
    List<String> outputs = model.variables(OutputStream.class);
    List<String> inputs = model.variables(InputStream.class);
    String tx = pick.oneOf(running);
    if (!outputs.isEmpty() && pick.percent(10)) {
      return new StreamCalls(pick, recent(outputs)).onOutput();
    } else if (!inputs.isEmpty() && pick.percent(6)) {
      return new StreamCalls(pick, recent(inputs)).onInput();
    } else if (pick.percent(2)) {
      return onStore(model, pick.oneOf(all));
    } else if (pick.percent(1)) {
      return pick.percent(60) ? expire(tx) : restart();
    } else if (width > 1 && pick.percent(4)) {
      return commitFile(pick.name(model.committedNames()));
    }
    var calls = new TransactionCalls(pick, model, tx, serial);
    if (pick.percent(5)) {
      return pick.percent(50) ? calls.callback() : calls.requireVersion();
    }
    return pick.percent(4) ? calls.end() : calls.any();
  }

  private String recent(List<String> variables) {
    return variables.get(Math.max(0, variables.size() - pick.oneOf(1, 1, 1, 2, 3)));
  }

  private Step afterEnd(Side model, String tx) {
    var calls = new TransactionCalls(pick, model, tx, serial);
    return switch (pick.below(3)) {
      case 0 -> calls.any();
      case 1 -> calls.question();
      default -> calls.end();
    };
  }

  private Step begin() {
    Isolation level = pick.oneOf(Isolation.values());
    TransactionOptions options = TransactionOptions.defaults().withIsolation(level);
    List<Object> shown = new ArrayList<>(List.of(level));
    if (pick.percent(8)) {
      options = options.withReadOnly(true);
      shown.add(new Code("read-only"));
    }
    if (pick.percent(30)) {
      options = options.withId(pick.oneOf(Arguments.IDS));
      shown.add(options.id().orElseThrow());
    }
    if (pick.percent(10)) {
      options = options.withSoftTimeout(Duration.ofHours(1)).withPriority(3);
      shown.add(new Code("soft timeout, priority 3"));
    }
    TransactionOptions chosen = options;
    return Step.of(STORE, "begin", side -> begin(side, chosen), shown.toArray()).into("t" + serial);
  }

  /**
   * A listed difference: on PostgreSQL, READ_UNCOMMITTED is READ_COMMITTED. So a directory is asked
   * for it only where there is no other transaction whose changes it could show.
   */
  private Transaction begin(Side side, TransactionOptions options) throws IOException {
    boolean alone = width == 1 && side.running().isEmpty() && side.store().prepared().isEmpty();
    if (options.isolation() == Isolation.READ_UNCOMMITTED
        && side.has(Trait.EXACT_ISOLATION)
        && !alone) {
      return side.store().begin(options.withIsolation(Isolation.READ_COMMITTED));
    }
    return side.store().begin(options);
  }

  private Step commitFile(String name) {
    String text = "by " + serial;
    Isolation level = pick.oneOf(Isolation.values());
    int form = serial <= 4 ? 0 : pick.below(3);
    return Step.of(
        STORE,
        form == 2 ? "call" : "run",
        side -> {
          Object result = Side.DONE;
          switch (form) {
            case 0 -> side.store().run(tx -> tx.writeString(name, text));
            case 1 -> side.store().run(level, tx -> tx.writeString(name, text));
            default -> result = side.store().call(level, tx -> tx.deleteRecursively(name));
          }
          side.readTree();
          return result;
        },
        form == 0 ? new Code("") : level,
        new Code(
            form == 2
                ? Step.of("tx -> tx", "deleteRecursively", null, name).text()
                : Step.of("tx -> tx", "writeString", null, name, text).text()));
  }

  private Step onStore(Side model, String tx) {
    boolean own = pick.percent(80);
    String other = pick.orNull(pick.oneOf(Arguments.IDS));
    Object shown = own ? new Code(tx + ".id()") : other;
    Outcome outcome = pick.orNull(pick.oneOf(Outcome.values()));
    int index = pick.below(Math.max(1, model.transactions(PREPARED).size()));
    return switch (pick.below(9)) {
      case 0 ->
          Step.of(
              STORE,
              "prepared",
              side -> side.store().prepared().stream().map(t -> side.describeId(t.id())).toList());
      case 1, 2 ->
          new Step(
                  "prepared",
                  "store.prepared().get(" + index + ")",
                  side -> preparedAt(side, index))
              .into("t" + serial);
      case 3, 4 ->
          Step.of(
              STORE,
              "resolve",
              side -> {
                side.store().resolve(own ? side.tx(tx).id() : other, outcome);
                side.readTree();
                return resolved(side);
              },
              shown,
              outcome);
      case 5 -> Step.of(STORE, "resolved", Script::resolved);
      case 6 -> restart();
      default ->
          Step.of(
              STORE, "forget", side -> side.store().forget(own ? side.tx(tx).id() : other), shown);
    };
  }

  private static Transaction preparedAt(Side side, int index) throws IOException {
    // Each kind of list has its own exception for an index that it lacks.
    return new ArrayList<>(side.store().prepared()).get(index);
  }

  private static Map<String, Outcome> resolved(Side side) throws IOException {
    Map<String, Outcome> resolved = new TreeMap<>();
    side.store().resolved().forEach((id, outcome) -> resolved.put(side.describeId(id), outcome));
    return resolved;
  }

  private Step restart() {
    ShutdownMode mode = pick.oneOf(ShutdownMode.ROLLBACK, ShutdownMode.KILL);
    return new Step(
        "restart",
        "close what runs, stop with " + mode + " and open again",
        side -> {
          side.restart(mode);
          side.readTree();
          return Side.DONE;
        });
  }

  /**
   * Only the next call is sure to find that the time is up. The step waits for the last callback
   * too, since a store's own thread may be running them.
   */
  private static Step expire(String variable) {
    return new Step(
        "expire",
        "let " + variable + " time out, and call exists",
        side -> {
          Transaction tx = side.tx(variable);
          if (tx.options().isTimeoutSoft() || !side.running().contains(variable)) {
            return Side.SKIPPED;
          }
          var ended = new CompletableFuture<Object>();
          tx.afterCompletion(ended::complete);
          try {
            tx.setTimeout(MOMENT);
            Deadline overdue = Deadline.after(MOMENT.multipliedBy(2));
            while (!overdue.hasPassed()) {
              LockSupport.parkNanos(MOMENT.toNanos());
            }
            return tx.exists("");
          } catch (TransactionTimeoutException e) {
            return ended.orTimeout(Side.PATIENCE.toSeconds(), SECONDS).join();
          }
        });
  }
}
