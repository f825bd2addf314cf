package io.txfiles.commons;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import org.apache.commons.transaction.locking.LockManager2;
import org.apache.commons.transaction.util.LoggerFacade;

/** The 1.2 jar or its replacement, behind one set of interfaces. */
enum Side {
  JAR,
  OURS;

  /** A started manager of {@code dir/store} and {@code dir/work} whose transactions never wait. */
  AnyManager start(Path dir) throws Exception {
    AnyManager manager = manager(dir.resolve("store"), dir.resolve("work"), new Warnings());
    manager.setDefaultTransactionTimeout(0);
    manager.start();
    return manager;
  }

  AnyManager manager(Path store, Path work, LoggerFacade logger) {
    return view(
        AnyManager.class,
        this == JAR
            ? new org.apache.commons.transaction.file.FileResourceManager(
                store.toString(), work.toString(), false, logger)
            : new FileResourceManager(store.toString(), work.toString(), false, logger));
  }

  LockManager2 locks(int maxLevel) {
    return this == JAR
        ? new org.apache.commons.transaction.locking.GenericLockManager(maxLevel, new Warnings(), 0)
        : new GenericLockManager(maxLevel, new Warnings(), 0);
  }

  Object readWriteLocks(boolean withUpgrade) {
    var log = new Warnings();
    if (this == OURS) {
      return withUpgrade
          ? new ReadWriteUpgradeLockManager(log, 0)
          : new ReadWriteLockManager(log, 0);
    }
    return withUpgrade
        ? new org.apache.commons.transaction.locking.ReadWriteUpgradeLockManager(log, 0)
        : new org.apache.commons.transaction.locking.ReadWriteLockManager(log, 0);
  }

  static <T> T view(Class<T> type, Object target) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, args) ->
                call(target, method.getName(), method.getParameterTypes(), args)));
  }

  static Object call(Object target, String method, Class<?>[] types, Object... args)
      throws Exception {
    try {
      return target.getClass().getMethod(method, types).invoke(target, args);
    } catch (InvocationTargetException e) {
      if (e.getCause() instanceof Exception thrown) {
        throw thrown;
      }
      throw e;
    }
  }
}
