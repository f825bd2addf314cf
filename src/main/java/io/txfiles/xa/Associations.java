package io.txfiles.xa;

import static javax.transaction.xa.XAException.XAER_PROTO;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayList;
import java.util.List;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;

/** The resources that work on one branch. One that has joined twice is listed twice. */
final class Associations {
  private final String branch;

  @GuardedBy("this")
  private final List<XAResource> live = new ArrayList<>();

  @GuardedBy("this")
  private final List<XAResource> suspended = new ArrayList<>();

  @GuardedBy("this")
  private boolean closed;

  Associations(String branch) {
    this.branch = branch;
  }

  synchronized boolean isLive(XAResource resource) {
    return live.contains(resource);
  }

  synchronized void join(XAResource resource) throws XAException {
    if (closed) {
      throw XaErrors.of(XAER_PROTO, branch + " takes no more work: it is being completed");
    }
    live.add(resource);
  }

  /** Takes up the resource's own suspended association, or else another's. */
  synchronized void resume(XAResource resource) throws XAException {
    if (suspended.isEmpty()) {
      throw XaErrors.of(XAER_PROTO, branch + " is not suspended");
    }
    suspended.remove(Math.max(0, suspended.indexOf(resource)));
    live.add(resource);
  }

  synchronized void suspend(XAResource resource) throws XAException {
    if (!live.remove(resource)) {
      throw notAssociated();
    }
    suspended.add(resource);
  }

  /** Ends an association. No vote can begin between that and {@code then}, which must not block. */
  synchronized void end(XAResource resource, Runnable then) throws XAException {
    if (!live.remove(resource) && !suspended.remove(resource)) {
      throw notAssociated();
    }
    then.run();
  }

  /** Admits no more work, provided that all work has ended. */
  synchronized void close() throws XAException {
    if (!live.isEmpty() || !suspended.isEmpty()) {
      throw XaErrors.of(XAER_PROTO, branch + " has an association that was not ended");
    }
    closed = true;
  }

  /** Admits no more work, and cuts off the work that has not ended. */
  synchronized void abort() {
    live.clear();
    suspended.clear();
    closed = true;
  }

  private XAException notAssociated() {
    return XaErrors.of(XAER_PROTO, branch + " is not associated with this resource");
  }
}
