package io.txfiles.worklist;

import io.txfiles.Store;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import org.apache.commons.io.function.IORunnable;

/** Wraps a store, to count or delay the transactions that lists and leases run by themselves. */
public final class Spy {
  private Spy() {}

  /** Returns a store that does something after each {@code run} and {@code call}. */
  public static Store afterEachTransaction(Store store, IORunnable action) {
    return (Store)
        Proxy.newProxyInstance(
            Store.class.getClassLoader(),
            new Class<?>[] {Store.class},
            (proxy, method, arguments) -> {
              if (method.getName().equals("equals")) {
                return proxy == arguments[0];
              }
              try {
                Object result = method.invoke(store, arguments);
                if (method.getName().matches("run|call")) {
                  action.run();
                }
                return result;
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            });
  }
}
