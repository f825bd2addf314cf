package io.txfiles.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.directory.OnRefusingDisk;
import org.junit.jupiter.api.Test;

class SpringWaitingTest extends OnRefusingDisk {
  @Test
  void aCommitThatWaitsIsACommit() throws Exception {
    Service service =
        Service.proxy(new StoreTransactionManager(store), CurrentTransaction.of(store));
    var heard = new Heard();
    refuse("a");
    service.required(
        tx -> {
          heard.register();
          tx.writeString("a", "late");
        });
    assertThat(heard.events).endsWith("committed");
    service.required(tx -> tx.writeString("b", tx.readString("a")));
    assertThat(onDisk("b")).hasContent("late");
    mend();
    assertThat(onDisk("a")).hasContent("late");
  }
}
