package io.txfiles.xa;

import io.txfiles.Transaction;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import org.jspecify.annotations.Nullable;

/** A branch's transaction as the application sees it: only the coordinator can end it. */
record BranchHandle(Transaction tx) implements InvocationHandler {

  static Transaction of(Transaction tx) {
    Class<?>[] types = {Transaction.class};
    return (Transaction)
        Proxy.newProxyInstance(Transaction.class.getClassLoader(), types, new BranchHandle(tx));
  }

  @Override
  public @Nullable Object invoke(Object proxy, Method method, Object[] args) throws Throwable {
    try {
      return switch (method.getName()) {
        case "prepare", "commit", "rollback" ->
            throw new IllegalStateException(
                tx + " is ended by its XA coordinator; to undo it, call setRollbackOnly");
        case "close" -> null;
        case "equals" -> proxy == args[0];
        default -> method.invoke(tx, args);
      };
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
  }
}
