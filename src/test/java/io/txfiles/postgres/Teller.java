package io.txfiles.postgres;

import com.zaxxer.hikari.HikariDataSource;
import io.txfiles.LockTimeoutException;
import io.txfiles.RolledBackException;
import io.txfiles.Store;
import io.txfiles.StoreException;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.worklist.WorkItem;
import io.txfiles.worklist.Worklist;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReference;
import javax.sql.DataSource;

/**
 * A node that moves money until it is sent a line. Each transfer leaves a receipt, and is announced
 * once it has committed. Every third goes through two phases. Each also goes on a worklist, from
 * which the other teller takes it for review.
 */
final class Teller {
  static final int ACCOUNTS = 6;
  static final String COMMITTED_LINE = "committed ";

  private Teller() {}

  static Worklist reviews(Store store) {
    return Worklist.at(store, "reviews").withHistory(5);
  }

  /** Takes the JDBC URL and the teller's name. */
  public static void main(String[] args) throws Exception {
    Future<Integer> input = OnSharedServer.inBackground(System.in::read);
    var random = new Random(args[1].hashCode());
    try (HikariDataSource pool = TestServer.pool(args[0], 3)) {
      pool.setConnectionTimeout(250);
      try (Store store = open(pool)) {
        Worklist reviews = reviews(store);
        for (int i = 0; !input.isDone(); i++) {
          String id = args[1] + "-" + i;
          try (Transaction tx = store.begin(TransactionOptions.defaults().withId(id))) {
            transfer(tx, random);
            review(tx, reviews, args[1]);
            if (i % 3 == 0) {
              tx.prepare();
            }
            tx.commit();
            System.out.println(COMMITTED_LINE + id);
            if (i % 10 == 0) {
              reviews.requestCompaction();
            }
          } catch (RolledBackException | LockTimeoutException e) {
            System.out.println("rolled back " + id);
          } catch (StoreException e) {
            System.out.println("in doubt " + id + ": " + e);
          }
        }
      }
    }
  }

  private static Store open(DataSource source) throws Exception {
    var store = new AtomicReference<Store>();
    TestServer.until(
        "the pool has a connection",
        () -> {
          try {
            store.set(
                PostgresStore.builder(source)
                    .mustExist()
                    .lockTimeout(Duration.ofMillis(200))
                    .open());
            return true;
          } catch (StoreException e) {
            return false;
          }
        });
    return store.get();
  }

  private static void transfer(Transaction tx, Random random) throws IOException {
    int from = random.nextInt(ACCOUNTS);
    int to = (from + 1 + random.nextInt(ACCOUNTS - 1)) % ACCOUNTS;
    int amount = 1 + random.nextInt(100);
    add(tx, from, -amount);
    add(tx, to, amount);
    tx.writeString("receipts/" + tx.id(), from + " " + to + " " + amount);
  }

  private static void review(Transaction tx, Worklist reviews, String teller) throws IOException {
    reviews.add(tx, WorkItem.of(tx.id(), "Review a transfer", WorkItem.NORMAL_PRIORITY));
    Optional<String> theirs =
        reviews.items(tx).stream()
            .map(WorkItem::id)
            .filter(id -> !id.startsWith(teller))
            .findFirst();
    if (theirs.isPresent()) {
      reviews.remove(tx, theirs.get());
      tx.writeString("reviewed/" + tx.id(), theirs.get());
    }
  }

  private static void add(Transaction tx, int account, int amount) throws IOException {
    String name = "accounts/" + account;
    tx.writeString(name, String.valueOf(Integer.parseInt(tx.readString(name)) + amount));
  }
}
