package io.txfiles.xa;

import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/** A resource that runs {@code pass} before and after each prepare and commit. */
record Paced(XAResource real, Runnable pass) implements XAResource {
  @Override
  public int prepare(Xid xid) throws XAException {
    pass.run();
    int vote = real.prepare(xid);
    pass.run();
    return vote;
  }

  @Override
  public void commit(Xid xid, boolean onePhase) throws XAException {
    pass.run();
    real.commit(xid, onePhase);
    pass.run();
  }

  @Override
  public void start(Xid xid, int flags) throws XAException {
    real.start(xid, flags);
  }

  @Override
  public void end(Xid xid, int flags) throws XAException {
    real.end(xid, flags);
  }

  @Override
  public void rollback(Xid xid) throws XAException {
    real.rollback(xid);
  }

  @Override
  public Xid[] recover(int flags) throws XAException {
    return real.recover(flags);
  }

  @Override
  public void forget(Xid xid) throws XAException {
    real.forget(xid);
  }

  @Override
  public boolean isSameRM(XAResource other) throws XAException {
    return other instanceof Paced paced && real.isSameRM(paced.real);
  }

  @Override
  public int getTransactionTimeout() throws XAException {
    return real.getTransactionTimeout();
  }

  @Override
  public boolean setTransactionTimeout(int seconds) throws XAException {
    return real.setTransactionTimeout(seconds);
  }
}
