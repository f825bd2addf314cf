package io.txfiles.lease;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Store;
import io.txfiles.StoreDamagedException;
import io.txfiles.directory.SmallStores;
import io.txfiles.sim.SimDisk;
import io.txfiles.worklist.ManualClock;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LeaseFormatTest {
  private static final String FILE =
      "leases/held/d4adc3218c545da71c11a5bce42d71981fb6ca4a99fcbd0c4acbdb6b34fbf19e.jsonl";
  private static final String STORED =
      """
      {"format":"txfiles-lease","version":1,"name":"orders/17","owner":"login-1",\
      "label":"Front desk","expiry":"2030-01-31T09:30:00Z","fencingNumber":1}
      """;

  @AutoClose private Store store;
  private Leases leases;
  private Lease lease;

  @BeforeEach
  void acquire() throws IOException {
    store = SmallStores.singleThreaded(new SimDisk().path("/store")).open();
    leases = Leases.at(store, "leases").withClock(new ManualClock());
    lease = leases.acquire("orders/17", "login-1", "Front desk", Duration.ofMinutes(30)).lease();
  }

  @Test
  void aGrantIsOneLineUnderTheHashOfItsName() throws IOException {
    store.run(tx -> assertThat(tx.readString(FILE)).isEqualTo(STORED));
    leases.release(lease);
    store.run(tx -> assertThat(tx.readString(FILE.replace("held", "released"))).isEqualTo(STORED));
  }

  @Test
  void aFileThatAnEditorSavedReadsTheSame() throws IOException {
    store.run(tx -> tx.write(FILE, ("\uFEFF\r\n" + STORED.strip() + "\r\n\r\n").getBytes(UTF_8)));

    assertThat(leases.find("orders/17")).contains(lease);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "\"version\":1 | \"version\":2 | line 1: the format has version 2",
        "orders/17 | orders/18 | line 1: lease \"orders/18\" belongs in",
        "09:30:00Z | 09:30 | line 1: \"expiry\" is",
        "Number\":1} | Number\":0} | line 1: \"fencingNumber\" is 0",
        "Number\":1} | 'Number\":1}\n{}' | line 2: a lease has only one line"
      })
  void aDamagedFileIsReportedAndNeverTakenForAFreeLease(String good, String bad, String reason)
      throws IOException {
    store.run(tx -> tx.writeString(FILE, STORED.replace(good, bad)));

    assertThatThrownBy(() -> leases.acquire("orders/17", "other", "", Duration.ofMinutes(1)))
        .isInstanceOf(StoreDamagedException.class)
        .hasMessageContaining(FILE + ", " + reason);
  }
}
