package io.txfiles.worklist;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.PublishDelayedException;
import io.txfiles.directory.OnRefusingDisk;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class WorklistWaitingTest extends OnRefusingDisk {
  @Test
  void anEditThatWaitsReachesReadersAndCanBeCompacted() throws Exception {
    Worklist list = Worklist.at(store, "list").withHistory(0);
    Revision start = store.call(list::create);
    WorkItem item = WorkItem.of("1", "late", 0);
    refuse("list");
    assertThatThrownBy(() -> store.run(tx -> list.add(tx, item)))
        .isInstanceOf(PublishDelayedException.class);
    assertThat(list.awaitChange(start, Duration.ZERO)).isTrue();
    assertThat(items(list)).containsExactly(item);

    list.compact();
    list.requestCompaction();
    assertThat(list.awaitCompaction(Duration.ofMinutes(1))).isTrue();
    mend();
    restart();
    assertThat(items(Worklist.at(store, "list"))).containsExactly(item);
  }

  private List<WorkItem> items(Worklist list) throws IOException {
    return store.call(list::items);
  }
}
