package io.txfiles.spring;

import java.util.ArrayList;
import java.util.List;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Records what Spring tells a synchronization. */
final class Heard implements TransactionSynchronization {
  final List<String> events = new ArrayList<>();

  void register() {
    TransactionSynchronizationManager.registerSynchronization(this);
  }

  @Override
  public void beforeCommit(boolean readOnly) {
    events.add("before commit");
  }

  @Override
  public void beforeCompletion() {
    events.add("before completion");
  }

  @Override
  public void afterCompletion(int status) {
    events.add(List.of("committed", "rolled back", "unknown").get(status));
  }
}
