package io.txfiles.worklist;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.StoreDamagedException;
import io.txfiles.json.JsonLines;
import io.txfiles.lease.Leases;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.SequenceInputStream;
import java.nio.charset.Charset;
import java.time.Duration;
import java.util.List;
import org.apache.commons.io.input.CircularInputStream;
import org.junit.jupiter.api.Test;

class SizeLimitTest extends OnEitherStore {
  private static final int LIMIT = 4 << 20;
  private static final Duration HOUR = Duration.ofHours(1);

  @Test
  void theLargestItemIsReadBackAndALargerOneChangesNothing() throws IOException {
    Worklist list = Lists.created(store, "list");
    int around = Format.line(WorkItem.of("a", "x", 0)).toString().length() - 1;
    WorkItem largest = WorkItem.of("a", "x".repeat(LIMIT - around), 0);
    store.run(
        tx -> {
          for (WorkItem item :
              List.of(largest.withPriority(10), WorkItem.of("\0".repeat(LIMIT / 5), "", 0))) {
            assertThatThrownBy(() -> list.addOrChange(tx, item))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageEndingWith("is larger than the limit of 4 MiB");
          }
          assertThat(tx.changes()).isEmpty();
          list.addOrChange(tx, largest);
        });
    restart(PATIENT);
    assertThat(Lists.items(Worklist.at(store, "list")).equals(List.of(largest))).isTrue();
  }

  @Test
  void aLeaseThatIsTooLargeIsRefusedWhenAskedForAndWhenRead() throws IOException {
    Leases leases = Leases.at(store, "leases");
    assertThatThrownBy(() -> leases.acquire("job", "me", "x".repeat(LIMIT), HOUR))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessage("lease \"job\" is larger than the limit of 4 MiB");
    assertThat(leases.acquire("job", "me", "label", HOUR).lease().fencingNumber()).isEqualTo(1);

    String file = "leases/held/" + store.call(tx -> tx.list("leases/held").get(0));
    store.run(
        tx ->
            tx.writeString(
                file, tx.readString(file).replace(":\"label", ":\"" + "x".repeat(2 * LIMIT))));
    assertThatThrownBy(() -> leases.find("job"))
        .isInstanceOf(StoreDamagedException.class)
        .hasMessageEndingWith(file + ", line 1: the line is larger than the limit of 4 MiB");
  }

  @Test
  void anItemThatWouldOutgrowTheLimitWhenWrittenAgainIsRefusedByFileAndLine() throws IOException {
    Worklist list = Lists.created(store, "list");
    store.run(
        tx ->
            tx.appendString(
                "list/snapshot.jsonl",
                "{\"id\":\"a\",\"title\":\"" + "\u0085".repeat(LIMIT / 5) + "\"}"));
    assertThatThrownBy(list::revision)
        .isInstanceOf(StoreDamagedException.class)
        .hasMessageEndingWith(
            "list/snapshot.jsonl, line 2: item \"a\" is larger than the limit of 4 MiB");
  }

  @Test
  void anEndlessLineIsRefusedInEitherEncoding() throws IOException {
    for (Charset charset : List.of(UTF_8, UTF_16)) {
      var in =
          new SequenceInputStream(
              new ByteArrayInputStream("{}\n".getBytes(charset)),
              new CircularInputStream(new byte[] {'x'}, -1));
      var lines = new JsonLines("s", "f", in, Long.MAX_VALUE);
      lines.first();
      assertThatThrownBy(lines::next)
          .hasMessage("store s: f, line 2: the line is larger than the limit of 4 MiB");
    }
  }
}
