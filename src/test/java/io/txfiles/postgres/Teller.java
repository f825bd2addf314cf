package io.txfiles.postgres;

import static org.assertj.core.api.Assertions.assertThat;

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
import java.util.Arrays;
import java.util.List;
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
public final class Teller {
  public static final String COMMITTED_LINE = "committed ";
  public static final String PREPARED_LINE = "prepared ";
  public static final String ROLLED_BACK_LINE = "rolled back ";
  public static final String IN_DOUBT_LINE = "in doubt ";
  private static final int ACCOUNTS = 6;

  private Teller() {}

  static Worklist reviews(Store store) {
    return Worklist.at(store, "reviews").withHistory(5);
  }

  public static void openAccounts(Store store) throws IOException {
    store.run(
        tx -> {
          reviews(store).create(tx);
          for (int i = 0; i < ACCOUNTS; i++) {
            tx.writeString("accounts/" + i, "1000");
          }
        });
  }

  /** Returns the transfers that tellers have reported with this prefix. */
  public static List<String> ids(List<String> reports, String prefix) {
    return reports.stream()
        .filter(line -> line.startsWith(prefix))
        .map(line -> line.substring(prefix.length()))
        .toList();
  }

  /** Checks the books against the tellers' reports, once all that was prepared has committed. */
  public static void audit(Transaction tx, List<String> reports) throws IOException {
    List<String> receipts = tx.list("receipts");
    assertThat(ids(reports, COMMITTED_LINE)).isNotEmpty();
    for (String promise : List.of(COMMITTED_LINE, PREPARED_LINE)) {
      assertThat(ids(reports, promise).stream().filter(id -> !receipts.contains(id)))
          .as(promise + "and lost")
          .isEmpty();
    }
    assertThat(receipts).noneMatch(ids(reports, ROLLED_BACK_LINE)::contains);
    int[] balances = new int[ACCOUNTS];
    Arrays.fill(balances, 1000);
    for (String receipt : receipts) {
      String[] parts = tx.readString("receipts/" + receipt).split(" ", -1);
      balances[Integer.parseInt(parts[0])] -= Integer.parseInt(parts[2]);
      balances[Integer.parseInt(parts[1])] += Integer.parseInt(parts[2]);
    }
    for (int i = 0; i < balances.length; i++) {
      assertThat(tx.readString("accounts/" + i)).isEqualTo(String.valueOf(balances[i]));
    }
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
              System.out.println(PREPARED_LINE + id);
            }
            tx.commit();
            System.out.println(COMMITTED_LINE + id);
            if (i % 10 == 0) {
              reviews.requestCompaction();
            }
          } catch (RolledBackException | LockTimeoutException e) {
            System.out.println(ROLLED_BACK_LINE + id);
          } catch (StoreException e) {
            System.out.println(IN_DOUBT_LINE + id + ": " + e);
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
