package io.txfiles.postgres;

import io.txfiles.Outcome;
import io.txfiles.ResourceAttributes;
import io.txfiles.core.CoreTransaction;
import io.txfiles.core.Transactions;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Keeps one node's handles in step with the prepared transactions that the server has. */
record PreparedHandles(Site site, Transactions transactions) {

  /** Returns the prepared transactions, and ends the handles on those that others have decided. */
  List<CoreTransaction> list() throws IOException {
    transactions.checkNotStopped();
    site.server().awaitStrays();
    Map<Branch, String> found = site.branches().list();
    for (CoreTransaction tx : transactions.prepared()) {
      if (!found.containsKey(branchOf(tx))) {
        Optional<Outcome> outcome = site.branches().outcome(branchOf(tx));
        if (outcome.isPresent()) {
          tx.decidedElsewhere(outcome.get());
        }
      }
    }
    return handlesOn(found);
  }

  private synchronized List<CoreTransaction> handlesOn(Map<Branch, String> found)
      throws IOException {
    Map<Branch, CoreTransaction> known = new HashMap<>();
    transactions.prepared().forEach(tx -> known.putIfAbsent(branchOf(tx), tx));
    List<CoreTransaction> handles = new ArrayList<>();
    for (var each : found.entrySet()) {
      CoreTransaction tx = known.get(each.getKey());
      var hold =
          new BranchHold(site, each.getValue(), each.getKey(), ResourceAttributes.NO_VERSION);
      handles.add(
          tx != null
              ? tx
              : transactions.restore(
                  hold.id(),
                  site.server()
                      .run(
                          "read the options of " + hold.id(),
                          sql -> hold.branch().options(sql, hold.id())),
                  hold.branch().preparedAt().toInstant(),
                  life -> hold));
    }
    handles.sort(Transactions.BY_AGE);
    return handles;
  }

  private static Branch branchOf(CoreTransaction tx) {
    return ((BranchHold) tx.hold()).branch();
  }
}
