package io.txfiles.lease;

import static io.txfiles.LockMode.PESSIMISTIC_READ;
import static io.txfiles.LockMode.PESSIMISTIC_WRITE;
import static io.txfiles.json.JsonLine.quote;
import static java.util.Objects.requireNonNull;

import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.Store;
import io.txfiles.StoreException;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.internal.Waits;
import io.txfiles.json.JsonLine;
import io.txfiles.lease.Acquisition.Status;
import java.io.IOException;
import java.time.Clock;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Named locks that outlive a transaction and a restart, kept in a folder of a store. An instance is
 * a cheap, immutable handle.
 *
 * <p>A method that takes no {@link Transaction} runs and commits one of its own. A lease binds only
 * those who ask for it: it locks no file.
 */
public final class Leases {
  private static final Logger log = LoggerFactory.getLogger(Leases.class);

  // Each lease is locked by name, so a stronger level would only tie unrelated ones together.
  private static final TransactionOptions WRITING =
      TransactionOptions.defaults().withIsolation(Isolation.READ_COMMITTED);
  private static final TransactionOptions READING = WRITING.withReadOnly(true);

  /** A write that is quicker than this is not worth repeating with a later expiry. */
  private static final Duration NO_WAIT = Duration.ofMillis(10);

  private static final int EXTENSIONS = 16;

  private final Store store;
  private final LeaseFiles files;
  private final Clock clock;

  private Leases(Store store, LeaseFiles files, Clock clock) {
    this.store = store;
    this.files = files;
    this.clock = requireNonNull(clock, "clock");
  }

  /** Returns a handle on the leases in {@code folder}, which the first grant creates. */
  public static Leases at(Store store, String folder) {
    return new Leases(
        store, LeaseFiles.in(store.name(), requireNonNull(folder, "folder")), Clock.systemUTC());
  }

  /** Returns a handle that takes the time from {@code clock}. */
  public Leases withClock(Clock clock) {
    return new Leases(store, files, clock);
  }

  /**
   * Takes a lease for {@code duration}, unless somebody holds it. It does not wait for the holder.
   * The time counts from the grant, however long the call had to wait for the store.
   *
   * @param label what others are told about the holder
   * @throws IllegalArgumentException if the three texts take more than 4 MiB as JSON
   */
  public Acquisition acquire(String name, String owner, String label, Duration duration)
      throws IOException {
    requireNonNull(name, "name");
    requireNonNull(owner, "owner");
    requireNonNull(label, "label");
    checkPositive(duration);
    if (!LeaseFiles.texts(name, owner, label).fits()) {
      throw new IllegalArgumentException(JsonLine.tooLarge("lease", name));
    }
    while (true) {
      Acquisition answer = write(tx -> grant(tx, name, owner, label, duration));
      if (answer.status() != Status.ACQUIRED) {
        return answer;
      }
      Optional<Lease> granted = unexpired(answer.lease(), duration);
      if (granted.isPresent()) {
        return new Acquisition(Status.ACQUIRED, granted.get());
      }
    }
  }

  /**
   * Makes a lease last for {@code duration} from now. It keeps its fencing number. A call that is
   * made before the expiry is in time, however long it then waits for the store.
   *
   * @return the renewed lease, or empty if this grant has expired or ended
   */
  public Optional<Lease> renew(Lease lease, Duration duration) throws IOException {
    checkPositive(duration);
    Renewal renewal = Renewal.begin(files, lease, clock.instant());
    try {
      Optional<Lease> renewed = extend(lease, duration);
      return renewed.isEmpty() ? renewed : unexpired(renewed.get(), duration);
    } finally {
      renewal.end();
    }
  }

  /** Ends this grant, and never a later one. */
  public Release release(Lease lease) throws IOException {
    return write(tx -> release(tx, lease.name(), lease::isSameGrant));
  }

  /** Ends whichever grant of this name {@code owner} has. */
  public Release release(String name, String owner) throws IOException {
    return write(tx -> release(tx, name, ownedBy(owner)));
  }

  /** Releases an owner's leases in one commit, and returns how many of them had not expired. */
  public int releaseAll(String owner) throws IOException {
    Predicate<Lease> owned = ownedBy(owner);
    return write(
        tx -> {
          int count = 0;
          for (Lease lease : files.readAll(tx)) {
            if (owned.test(lease) && release(tx, lease.name(), owned) == Release.RELEASED) {
              count++;
            }
          }
          return count;
        });
  }

  /** Releases a lease whoever holds it, as an operator, and returns the grant that was in force. */
  public Optional<Lease> forceRelease(String name) throws IOException {
    return write(
        tx -> {
          Optional<Lease> found = lockAndRead(tx, name, PESSIMISTIC_WRITE);
          if (found.isPresent()) {
            files.release(tx, found.get());
          }
          return found.filter(this::isInForce);
        });
  }

  /** Returns the grant that is in force for this name. */
  public Optional<Lease> find(String name) throws IOException {
    return store.call(READING, tx -> files.read(tx, name).filter(this::isInForce));
  }

  /** Returns the grants that are in force, by name. Each is read on its own, with no lock. */
  public List<Lease> held() throws IOException {
    return store.call(READING, tx -> files.readAll(tx).stream().filter(this::isInForce).toList());
  }

  /**
   * Lets {@code tx} commit only if these grants are still in force. They are checked when it
   * prepares or commits, and from then until it ends nobody can take, renew or release them. If one
   * is lost, the transaction rolls back with a {@link LeaseLostException} as the cause. Going back
   * to an earlier savepoint drops the requirement.
   */
  public void require(Transaction tx, Collection<Lease> leases) {
    // In the order of releaseAll, so that the two cannot deadlock.
    List<Lease> sorted =
        List.copyOf(leases).stream().sorted(Comparator.comparing(Lease::name)).toList();
    tx.beforeCommit(
        committing -> {
          for (Lease lease : sorted) {
            check(committing, lease, PESSIMISTIC_READ);
          }
        });
  }

  /** Requires some grants, as {@link #require(Transaction, Collection)} does. */
  public void require(Transaction tx, Lease... leases) {
    require(tx, List.of(leases));
  }

  /**
   * {@linkplain #require(Transaction, Collection) Requires} a grant, and releases it as part of the
   * commit. After a rollback it is still held.
   */
  public void releaseOnCommit(Transaction tx, Lease lease) {
    requireNonNull(lease, "lease");
    tx.beforeCommit(
        committing -> {
          check(committing, lease, PESSIMISTIC_WRITE);
          // Behind the other checks, which may be of this same lease.
          committing.beforeCommit(last -> release(last, lease.name(), lease::isSameGrant));
        });
  }

  private Acquisition grant(
      Transaction tx, String name, String owner, String label, Duration duration)
      throws IOException {
    // A refusal needs no lock, and so does not wait for a commit that requires the lease.
    Optional<Lease> holder = files.read(tx, name).filter(this::isInForce);
    if (holder.isPresent()) {
      return refusal(holder.get(), owner);
    }
    Optional<Lease> last = lockAndRead(tx, name, PESSIMISTIC_WRITE);
    if (last.isPresent() && isInForce(last.get())) {
      return refusal(last.get(), owner);
    }
    long highest = Math.max(numberOf(last), numberOf(files.readReleased(tx, name)));
    var lease = new Lease(name, owner, label, Instant.MIN, Math.max(highest, files.floor(tx)) + 1);
    return new Acquisition(Status.ACQUIRED, writeFor(tx, lease, duration));
  }

  private Optional<Lease> extend(Lease lease, Duration duration) throws IOException {
    return write(
        tx -> {
          Optional<Lease> found =
              lockAndRead(tx, lease.name(), PESSIMISTIC_WRITE)
                  .filter(stored -> stored.isSameGrant(lease) && isInForce(stored));
          return found.isEmpty() ? found : Optional.of(writeFor(tx, found.get(), duration));
        });
  }

  /** The first write can wait for its folder's lock, and that must not use up the holder's time. */
  private Lease writeFor(Transaction tx, Lease grant, Duration duration) throws IOException {
    Lease lease = grant.until(expiryAfter(duration));
    files.write(tx, lease);
    Instant later = expiryAfter(duration);
    if (Duration.between(lease.expiry(), later).compareTo(NO_WAIT) > 0) {
      lease = grant.until(later);
      files.write(tx, lease);
    }
    return lease;
  }

  /** Extends a lease that its own commit has outlasted. It is empty if the grant has ended. */
  private Optional<Lease> unexpired(Lease committed, Duration duration) throws IOException {
    if (clock.instant().isBefore(committed.expiry())) {
      return Optional.of(committed);
    }
    Renewal renewal = Renewal.begin(files, committed, Instant.MIN);
    try {
      Duration length = duration;
      for (int attempt = 0; attempt < EXTENSIONS; attempt++) {
        Optional<Lease> lease = extend(committed, length);
        Instant now = clock.instant();
        if (lease.isEmpty() || now.isBefore(lease.get().expiry())) {
          return lease;
        }
        // It was no single stall: commits take longer than this lease, so allow for the next.
        length = length.plus(Duration.between(lease.get().expiry(), now)).multipliedBy(2);
      }
    } finally {
      renewal.end();
    }
    throw new StoreException(
        "store %s: lease %s keeps expiring before its commit ends"
            .formatted(store.name(), quote(committed.name())),
        null);
  }

  private <T> T write(Store.Query<T, RuntimeException> query) throws IOException {
    return Waits.call(store, WRITING, query, log::warn);
  }

  private void check(Transaction tx, Lease lease, LockMode mode) throws IOException {
    Lease found = lockAndRead(tx, lease.name(), mode).orElse(null);
    String loss;
    if (found == null) {
      loss = "was released";
    } else if (!found.isSameGrant(lease)) {
      loss = "has gone to " + quote(found.owner()) + " as grant " + found.fencingNumber();
    } else if (!isInForce(found)) {
      loss = "expired at " + found.expiry();
    } else {
      return;
    }
    throw new LeaseLostException(
        String.format(
            "store %s: lease %s, required as grant %s of %s, %s",
            store.name(), quote(lease.name()), lease.fencingNumber(), quote(lease.owner()), loss),
        lease.name());
  }

  private Release release(Transaction tx, String name, Predicate<Lease> ours) throws IOException {
    Optional<Lease> found = lockAndRead(tx, name, PESSIMISTIC_WRITE).filter(ours);
    if (found.isEmpty()) {
      return Release.LOST;
    }
    files.release(tx, found.get());
    return isInForce(found.get()) ? Release.RELEASED : Release.EXPIRED;
  }

  private Optional<Lease> lockAndRead(Transaction tx, String name, LockMode mode)
      throws IOException {
    files.lock(tx, name, mode);
    return files.read(tx, name);
  }

  private boolean isInForce(Lease lease) {
    return clock.instant().isBefore(lease.expiry()) || Renewal.keeps(files, lease);
  }

  private Instant expiryAfter(Duration duration) {
    try {
      return clock.instant().plus(duration);
    } catch (ArithmeticException | DateTimeException beyondTheCalendar) {
      return Instant.MAX;
    }
  }

  private static Acquisition refusal(Lease holder, String asker) {
    return new Acquisition(
        holder.owner().equals(asker) ? Status.ALREADY_HELD : Status.HELD_BY_ANOTHER, holder);
  }

  private static Predicate<Lease> ownedBy(String owner) {
    requireNonNull(owner, "owner");
    return lease -> lease.owner().equals(owner);
  }

  private static long numberOf(Optional<Lease> lease) {
    return lease.map(Lease::fencingNumber).orElse(0L);
  }

  private static void checkPositive(Duration duration) {
    if (duration.isNegative() || duration.isZero()) {
      throw new IllegalArgumentException("a lease's duration must be positive: " + duration);
    }
  }
}
