package io.txfiles.lease;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.directory.OnRefusingDisk;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class LeaseWaitingTest extends OnRefusingDisk {
  private static final Duration HOUR = Duration.ofHours(1);

  @Test
  void aLeaseIsAcquiredRenewedAndReleasedWhileItsFileWaits() throws IOException {
    Leases leases = Leases.at(store, "leases");
    refuse("leases");
    Acquisition first = leases.acquire("record", "one", "", HOUR);
    assertThat(first.status()).isEqualTo(Acquisition.Status.ACQUIRED);
    assertThat(leases.acquire("record", "two", "", HOUR).lease()).isEqualTo(first.lease());
    assertThat(leases.renew(first.lease(), HOUR)).isPresent();
    assertThat(leases.release(first.lease())).isEqualTo(Release.RELEASED);
    Lease second = leases.acquire("record", "two", "", HOUR).lease();
    assertThat(second.fencingNumber()).isEqualTo(2);
    assertThat(leases.forceRelease("record")).contains(second);
    leases.acquire("record", "three", "", HOUR);
    assertThat(leases.releaseAll("three")).isEqualTo(1);
    Lease last = leases.acquire("record", "four", "", HOUR).lease();
    mend();
    assertThat(leases.held()).containsExactly(last);
  }
}
