package io.txfiles.xa;

import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import javax.sql.XAConnection;
import javax.transaction.xa.XAResource;
import org.h2.jdbcx.JdbcDataSource;

/** An H2 database of one table, through one XA connection. */
public final class Rows implements AutoCloseable {
  private final XAConnection xa;
  private final Connection connection;

  public Rows(Path folder) throws SQLException {
    var source = new JdbcDataSource();
    // By default H2 writes a commit half a second later, and a halt would lose it.
    source.setURL("jdbc:h2:" + folder.resolve("rows") + ";WRITE_DELAY=0");
    xa = source.getXAConnection();
    connection = xa.getConnection();
    execute("CREATE TABLE IF NOT EXISTS orders (id INT)");
  }

  public XAResource resource() throws SQLException {
    return xa.getXAResource();
  }

  public void insert() throws SQLException {
    execute("INSERT INTO orders VALUES (17)");
  }

  public int count() throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet result = statement.executeQuery("SELECT count(*) FROM orders")) {
      result.next();
      return result.getInt(1);
    }
  }

  @Override
  public void close() throws SQLException {
    xa.close();
  }

  private void execute(String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }
}
