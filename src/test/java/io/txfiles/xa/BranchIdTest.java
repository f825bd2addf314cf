package io.txfiles.xa;

import static io.txfiles.xa.Xids.assertCode;
import static io.txfiles.xa.Xids.xid;
import static javax.transaction.xa.XAException.XAER_INVAL;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BranchIdTest {
  @Test
  void theStoredTextIsFixed() throws XAException {
    assertThat(BranchId.of(xid(0x20005, new byte[] {-5, -1, 0, 1}, new byte[] {2})))
        .hasToString("xa.20005.-_8AAQ.Ag");
  }

  @Test
  void everyLengthComesBackFromShortTextThatAShellLeavesAlone() throws XAException {
    var random = new Random(1);
    for (int globalLength = 1; globalLength <= 64; globalLength++) {
      for (int qualifierLength = 0; qualifierLength <= 64; qualifierLength++) {
        int format = random.nextInt();
        byte[] global = new byte[globalLength];
        byte[] qualifier = new byte[qualifierLength];
        random.nextBytes(global);
        random.nextBytes(qualifier);
        String text = BranchId.of(xid(format, global, qualifier)).toString();
        assertThat(text).matches("[a-z][A-Za-z0-9._-]{1,184}");
        Xid back = BranchId.parse(text).orElseThrow();
        assertThat(back.getFormatId()).isEqualTo(format);
        assertThat(back.getGlobalTransactionId()).isEqualTo(global);
        assertThat(back.getBranchQualifier()).isEqualTo(qualifier);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "order-17",
        "xa.1..AQ",
        "xa.01.AQ.AQ",
        "xa.1.AR.AQ",
        "xa.1.A.AQ",
        "xa.ffffffff.AQ.AQ",
        "xa.100000000.AQ.AQ",
        "xa.1.AQ.AQ.AQ",
        "xa.1.AQ.AQ\n"
      })
  void anIdThatWeWouldNotWriteIsNotOurs(String id) {
    assertThat(BranchId.parse(id)).isEmpty();
  }

  @Test
  void aMalformedXidIsInvalid() {
    byte[] one = {1};
    assertCode(XAER_INVAL, () -> BranchId.of(null));
    assertCode(XAER_INVAL, () -> BranchId.of(xid(-1, one, one)));
    assertCode(XAER_INVAL, () -> BranchId.of(xid(1, null, one)));
    assertCode(XAER_INVAL, () -> BranchId.of(xid(1, one, null)));
    assertCode(XAER_INVAL, () -> BranchId.of(xid(1, new byte[0], one)));
    assertCode(XAER_INVAL, () -> BranchId.of(xid(1, new byte[65], one)));
    assertCode(XAER_INVAL, () -> BranchId.of(xid(1, one, new byte[65])));
  }
}
