package io.txfiles.cli;

import io.txfiles.Outcome;
import io.txfiles.Store;
import io.txfiles.StoreInUseException;
import io.txfiles.StoreInUseException.Owner;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.directory.CheckReport;
import io.txfiles.directory.StoreMXBean;
import io.txfiles.directory.StoreMXBean.LockInfo;
import io.txfiles.directory.StoreMXBean.TransactionInfo;
import io.txfiles.json.JsonLine;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;

@Command(
    name = "status",
    description = {
      "Show a store's state, owner, transactions and waits.",
      "Changes nothing, and does not open a closed store.",
      "Also works while another local JVM has the store open."
    })
final class StatusCommand extends StoreCommand {
  private final JsonLine json = new JsonLine();
  private final Table facts = new Table();
  private final List<String> tables = new ArrayList<>();

  @Override
  void run(Call call) throws IOException {
    Location location = call.location();
    json.put("store", location.name());
    facts.row("store", location.name());
    if (location instanceof DirectoryLocation directory) {
      try {
        closed(directory.check());
      } catch (StoreInUseException inUse) {
        try (Attachment owner = directory.attach(inUse)) {
          owner.call(bean -> open(bean, owner.owner(), owner.knowsWaiting()));
        }
      }
    } else {
      try (OpenStore store = location.open()) {
        store.apply(this::inDatabase);
      }
    }
    List<String> lines = new ArrayList<>(facts.lines());
    lines.addAll(tables);
    call.report(json, lines);
  }

  private boolean inDatabase(Store store) throws IOException {
    state(store.status().state().name(), Text.word(store.status().state()));
    decisions(store.prepared().stream().map(Transaction::id).toList(), store.resolved());
    return true;
  }

  private void closed(CheckReport report) throws IOException {
    if (!report.problems().isEmpty()) {
      state("DAMAGED", "damaged; run `txfiles check`");
    } else if (report.commitsToRedo() > 0) {
      state(
          "CLOSED",
          "closed uncleanly; the next open redoes " + Text.count(report.commitsToRedo(), "commit"));
    } else {
      state("CLOSED", "closed");
    }
    json.put("owner", null).put("commitsToRedo", report.commitsToRedo());
    decisions(report.prepared(), report.resolved());
    waiting(WaitReport.of(report));
  }

  private boolean open(StoreMXBean bean, Owner owner, boolean knowsWaiting) throws IOException {
    var state = bean.getState();
    state(state.name(), Text.word(state));
    String cause = Failures.reword(bean.getCause());
    if (!cause.isEmpty()) {
      json.put("cause", cause);
      facts.row("cause", cause);
    }
    json.put("owner", JsonLine.of("pid", owner.pid()).put("host", owner.host()));
    facts.row("owner", "pid " + owner.pid() + " on host " + owner.host());
    fact("startedAt", "started", bean.getStartedAt());
    fact("commits", "commits", bean.getCommitCount());
    fact("rollbacks", "rollbacks", bean.getRollbackCount());
    fact("deadlocks", "deadlocks", bean.getDeadlockCount());
    fact("syncs", "syncs", bean.getSyncCount());
    fact("logBytes", "log bytes", bean.getLogBytes());
    if (knowsWaiting) {
      fact("backlog", "backlog", bean.getBacklog());
      fact("snapshotBytes", "snapshot bytes", bean.getSnapshotBytes());
      waiting(new WaitReport(bean.getWaiting(), bean.getKeptFiles()));
    }
    List<TransactionInfo> transactions = bean.getTransactions();
    transactions(transactions);
    waits(bean.getContendedLocks());
    decisions(
        transactions.stream()
            .filter(tx -> tx.status() == TransactionStatus.PREPARED)
            .map(TransactionInfo::id)
            .toList(),
        bean.getResolved());
    return true;
  }

  private void waiting(WaitReport report) {
    report.addTo(json);
    List<String> lines = report.lines();
    if (!lines.isEmpty()) {
      tables.add("");
      tables.addAll(lines);
    }
  }

  private void state(String constant, String words) {
    json.put("state", constant);
    facts.row("state", words);
  }

  private void fact(String field, String label, Object value) {
    json.put(field, value);
    facts.row(label, value);
  }

  private void transactions(List<TransactionInfo> transactions) {
    List<JsonLine> objects = new ArrayList<>();
    Table table = new Table().row("TRANSACTION", "STATUS", "ISOLATION", "AGE");
    for (TransactionInfo tx : transactions) {
      objects.add(
          JsonLine.of("id", tx.id())
              .put("status", tx.status())
              .put("isolation", tx.isolation())
              .put("ageMillis", tx.ageMillis()));
      String age = Durations.format(Duration.ofMillis(tx.ageMillis()));
      table.row(tx.id(), Text.word(tx.status()), Text.word(tx.isolation()), age);
    }
    section("transactions", objects, table);
  }

  private void waits(List<LockInfo> locks) {
    List<JsonLine> objects = new ArrayList<>();
    Table table = new Table().row("WAITER", "WAITS FOR", "RESOURCE");
    for (LockInfo lock : locks) {
      for (String waiter : lock.waiters()) {
        List<String> holders = lock.holders().stream().filter(id -> !id.equals(waiter)).toList();
        objects.add(
            JsonLine.of("waiter", waiter).put("holders", holders).put("resource", lock.resource()));
        table.row(
            waiter, String.join(", ", holders), lock.resource().isEmpty() ? "/" : lock.resource());
      }
    }
    section("waits", objects, table);
  }

  private void section(String field, List<JsonLine> objects, Table table) {
    json.put(field, objects);
    if (!objects.isEmpty()) {
      tables.add("");
      tables.addAll(table.lines());
    }
  }

  private void decisions(List<String> prepared, Map<String, Outcome> resolved) {
    json.put("prepared", prepared).put("resolved", resolved);
    prepared.forEach(id -> facts.row("prepared", id));
    resolved.forEach((id, outcome) -> facts.row("resolved", id + " (" + Text.word(outcome) + ")"));
  }
}
