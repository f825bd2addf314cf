package io.txfiles.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.contract.StoreFixture;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import javax.sql.DataSource;

/** A new store, by default on the shared server. Closing it checks the store's rows. */
public final class PostgresFixture implements StoreFixture {
  private static final String PROBLEMS =
      """
      WITH e AS MATERIALIZED (SELECT * FROM txfiles.entries WHERE store = ?),
      c AS MATERIALIZED (
        SELECT content, sum(length(data)) AS bytes, max(stop) AS stop
        FROM txfiles.chunks WHERE store = ? GROUP BY content)
      SELECT 'orphan ' || encode(path, 'escape') FROM (
        SELECT * FROM e WHERE folder IN (
          SELECT folder FROM e EXCEPT SELECT sha256(path) FROM e WHERE content IS NULL
          EXCEPT SELECT sha256(''))) orphans
      UNION ALL SELECT 'file with a twin ' || encode(path, 'escape') FROM e
        GROUP BY path HAVING count(*) > 1 AND count(content) > 0
      UNION ALL SELECT 'shared content ' || content FROM e
        WHERE content IS NOT NULL GROUP BY content HAVING count(*) > 1
      UNION ALL SELECT 'wrong chunks for ' || coalesce(encode(path, 'escape'), 'no file')
        FROM e FULL JOIN c USING (content)
        WHERE size IS DISTINCT FROM coalesce(bytes, 0) OR bytes <> stop""";

  private final DataSource dataSource;
  private final String name = TestServer.newStoreName();

  public PostgresFixture() throws IOException {
    this(TestServer.shared().dataSource());
  }

  public PostgresFixture(DataSource dataSource) {
    this.dataSource = dataSource;
  }

  /** Returns the settings of this store. Each store opened from them is another node. */
  public PostgresStore.Builder builder() {
    return builder(dataSource);
  }

  PostgresStore.Builder builder(DataSource source) {
    return PostgresStore.builder(source).name(name);
  }

  @Override
  public Store open(Duration lockTimeout) throws IOException {
    return builder().lockTimeout(lockTimeout).open();
  }

  @Override
  public boolean isWaiting(String transactionId) throws IOException {
    return !TestServer.query(
            dataSource,
            """
            SELECT pid FROM pg_stat_activity
            WHERE wait_event = 'advisory' AND pg_blocking_pids(pid) <> '{}'
              AND substring(application_name FROM '^txfiles \\S+ (.*)') IN (
                SELECT ? UNION SELECT tag FROM txfiles.ids WHERE id = ?)""",
            "=" + transactionId,
            Keys.chars(transactionId))
        .isEmpty();
  }

  @Override
  public boolean has(Trait trait) {
    return trait == Trait.KEEPS_PERMISSIONS
        || trait == Trait.READS_TAKE_LOCKS
        || trait == Trait.CHOOSES_DEADLOCK_VICTIM;
  }

  @Override
  public void close() throws IOException {
    try (Store store = builder().open()) {
      for (Transaction left : store.prepared()) {
        left.rollback();
      }
    }
    assertThat(problems(dataSource, name)).isEmpty();
  }

  /** Returns what is wrong with the rows of a store. */
  public static List<String> problems(DataSource source, String name) throws IOException {
    int store = number(source, name);
    return TestServer.query(source, PROBLEMS, store, store);
  }

  int number() throws IOException {
    return number(dataSource, name);
  }

  private static int number(DataSource source, String name) throws IOException {
    return Integer.parseInt(
        TestServer.query(source, "SELECT store FROM txfiles.stores WHERE name = ?", Keys.utf8(name))
            .get(0));
  }
}
