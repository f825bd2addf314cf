package io.txfiles.postgres;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.sql.DataSource;

/** A data source whose connections' calls a test can watch, hold up or fail. */
final class Tap {
  /** A call on a connection or a statement. {@code what} is its SQL, or else the method's name. */
  interface Hook {
    Object around(String what, Callable<Object> call) throws Exception;
  }

  private volatile Hook hook = (what, call) -> call.call();
  private final DataSource source;

  Tap(DataSource real) {
    source = wrap(DataSource.class, real, null);
  }

  DataSource dataSource() {
    return source;
  }

  void set(Hook hook) {
    this.hook = hook;
  }

  /** Fails the next call that starts with {@code prefix}, as a broken network would. */
  void breakAt(String prefix, boolean afterItRan) {
    var armed = new AtomicBoolean(true);
    set(
        (what, call) -> {
          if (!what.startsWith(prefix) || !armed.getAndSet(false)) {
            return call.call();
          }
          if (afterItRan) {
            call.call();
          }
          throw broken();
        });
  }

  static SQLException broken() {
    return new SQLException("the network is down", "08006");
  }

  private <T> T wrap(Class<T> type, Object real, String sql) {
    InvocationHandler handler =
        (proxy, method, args) -> {
          String what =
              sql != null && method.getName().startsWith("execute") ? sql : method.getName();
          Object result = hook.around(what, () -> invoke(real, method, args));
          if (method.getName().equals("prepareStatement")) {
            return wrap(PreparedStatement.class, result, command((String) args[0]));
          }
          return result instanceof Connection ? wrap(Connection.class, result, null) : result;
        };
    return type.cast(
        Proxy.newProxyInstance(Tap.class.getClassLoader(), new Class<?>[] {type}, handler));
  }

  /** Leaves out the setting that goes before a commit or a prepare. */
  private static String command(String sql) {
    return sql.replaceFirst("^SET LOCAL client_min_messages = warning; ", "");
  }

  private static Object invoke(Object real, Method method, Object[] args) throws Exception {
    try {
      return method.invoke(real, args);
    } catch (InvocationTargetException e) {
      throw (Exception) e.getCause();
    }
  }
}
