package io.txfiles.xa;

import static javax.transaction.xa.XAException.XAER_INVAL;

import java.util.Base64;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/**
 * The value of an Xid. Its text, {@code xa.FORMAT.GLOBAL.BRANCH}, is the id of the branch's
 * transaction: at most 185 characters, none of them special to a shell. Prepared transactions are
 * stored under it, so it must never change.
 */
record BranchId(int format, String global, String qualifier) implements Xid {
  private static final int NULL_FORMAT = -1;
  private static final Pattern TEXT =
      Pattern.compile("xa\\.([0-9a-f]{1,8})\\.([\\w-]+)\\.([\\w-]*)");

  static BranchId of(@Nullable Xid xid) throws XAException {
    if (xid == null || xid.getFormatId() == NULL_FORMAT) {
      throw XaErrors.of(XAER_INVAL, "the null Xid names no branch");
    }
    byte[] global = xid.getGlobalTransactionId();
    byte[] qualifier = xid.getBranchQualifier();
    if (global == null || global.length == 0 || global.length > MAXGTRIDSIZE) {
      throw XaErrors.of(XAER_INVAL, "a global transaction id has 1 to 64 bytes: " + xid);
    }
    if (qualifier == null || qualifier.length > MAXBQUALSIZE) {
      throw XaErrors.of(XAER_INVAL, "a branch qualifier has 0 to 64 bytes: " + xid);
    }
    Base64.Encoder encoder = Base64.getUrlEncoder().withoutPadding();
    return new BranchId(
        xid.getFormatId(), encoder.encodeToString(global), encoder.encodeToString(qualifier));
  }

  /** Returns the Xid that has exactly this text, or empty if the id is somebody else's. */
  static Optional<BranchId> parse(String transactionId) {
    Matcher parts = TEXT.matcher(transactionId);
    if (!parts.matches()) {
      return Optional.empty();
    }
    int format = Integer.parseUnsignedInt(parts.group(1), 16);
    try {
      return Optional.of(of(new BranchId(format, parts.group(2), parts.group(3))))
          .filter(id -> id.toString().equals(transactionId));
    } catch (XAException | IllegalArgumentException onlyLooksLikeOurs) {
      return Optional.empty();
    }
  }

  @Override
  public int getFormatId() {
    return format;
  }

  @Override
  public byte[] getGlobalTransactionId() {
    return Base64.getUrlDecoder().decode(global);
  }

  @Override
  public byte[] getBranchQualifier() {
    return Base64.getUrlDecoder().decode(qualifier);
  }

  @Override
  public String toString() {
    return "xa." + Integer.toHexString(format) + "." + global + "." + qualifier;
  }
}
