package io.txfiles.xa;

import static java.nio.charset.StandardCharsets.UTF_8;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static javax.transaction.xa.XAResource.XA_OK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.util.Arrays;
import java.util.List;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;

/** A coordinator's steps. A branch goes by a name, and each call gets a new Xid object for it. */
final class Xids {
  private Xids() {}

  static Xid xid(String name) {
    return xid(7, name.getBytes(UTF_8), new byte[] {1});
  }

  static Xid xid(int format, byte[] global, byte[] qualifier) {
    return new Xid() {
      @Override
      public int getFormatId() {
        return format;
      }

      @Override
      public byte[] getGlobalTransactionId() {
        return global;
      }

      @Override
      public byte[] getBranchQualifier() {
        return qualifier;
      }
    };
  }

  static String idOf(String name) throws XAException {
    return BranchId.of(xid(name)).toString();
  }

  /** Starts a branch, writes the file of its name, and ends the association. */
  static void work(StoreXAResource resource, String name) throws Exception {
    resource.start(xid(name), TMNOFLAGS);
    resource.transaction().writeString(name, name);
    resource.end(xid(name), TMSUCCESS);
  }

  static void prepare(StoreXAResource resource, String name) throws Exception {
    work(resource, name);
    assertThat(resource.prepare(xid(name))).isEqualTo(XA_OK);
  }

  static List<String> scan(XAResource resource) throws XAException {
    return Arrays.stream(resource.recover(TMSTARTRSCAN))
        .map(xid -> new String(xid.getGlobalTransactionId(), UTF_8))
        .toList();
  }

  static XAException assertCode(int code, ThrowingCallable call) {
    XAException thrown = catchThrowableOfType(XAException.class, call);
    assertThat(thrown).as("an XAException with code " + code).isNotNull();
    assertThat(thrown.errorCode).as("the code of " + thrown).isEqualTo(code);
    return thrown;
  }
}
