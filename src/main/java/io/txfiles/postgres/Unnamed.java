package io.txfiles.postgres;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the driver from giving a statement a name in the server, as it does with one that runs
 * often. Behind a pooler such as PgBouncer the next transaction gets another server session, where
 * that name is missing or stands for somebody else's statement.
 *
 * <p>JDBC has no switch for this. The driver's is reached by reflection, since the driver may be
 * absent, or in a class loader that ours cannot see.
 */
final class Unnamed {
  private static final ClassValue<Optional<Method>> SWITCH =
      new ClassValue<>() {
        @Override
        protected Optional<Method> computeValue(Class<?> statement) {
          return find(statement.getClassLoader());
        }
      };

  private Unnamed() {}

  /** Concerns this statement alone. Does nothing if it comes from another driver. */
  static void keep(Statement statement) throws SQLException {
    if (!keep(statement, Unnamed.class) && !keep(statement, statement.getClass())) {
      keep(statement, statement.unwrap(Statement.class).getClass());
    }
  }

  /** Returns whether the class loader of {@code near} has the driver behind the statement. */
  private static boolean keep(Statement statement, Class<?> near) throws SQLException {
    Method setThreshold = SWITCH.get(near).orElse(null);
    if (setThreshold == null || !statement.isWrapperFor(setThreshold.getDeclaringClass())) {
      return false;
    }
    try {
      setThreshold.invoke(statement.unwrap(setThreshold.getDeclaringClass()), 0);
      return true;
    } catch (IllegalAccessException | InvocationTargetException e) {
      throw e.getCause() instanceof SQLException refusal
          ? refusal
          : new SQLException("could not turn off the driver's named statements", e);
    }
  }

  private static Optional<Method> find(@Nullable ClassLoader loader) {
    try {
      return Optional.of(
          Class.forName("org.postgresql.PGStatement", false, loader)
              .getMethod("setPrepareThreshold", int.class));
    } catch (ClassNotFoundException | NoSuchMethodException notThere) {
      return Optional.empty();
    }
  }
}
