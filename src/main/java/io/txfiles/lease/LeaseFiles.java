package io.txfiles.lease;

import static io.txfiles.json.JsonLine.quote;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.util.concurrent.TimeUnit.MICROSECONDS;

import io.txfiles.LockMode;
import io.txfiles.Transaction;
import io.txfiles.internal.RestoreMarks;
import io.txfiles.json.Fields;
import io.txfiles.json.JsonLine;
import io.txfiles.json.JsonLines;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.NoSuchFileException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import org.apache.commons.io.function.IOFunction;

/**
 * The files of leases, as docs/leases.md specifies them. A grant lies in {@code held}, and a
 * release moves it to {@code released}, where it keeps the fencing number without slowing a scan of
 * the held ones. The lock on the name in {@code held} stands for both.
 *
 * @param store the store's name
 */
record LeaseFiles(String store, String held, String released, String mark, String floor) {
  private static final String FORMAT = "txfiles-lease";
  private static final int VERSION = 1;
  private static final String FLOOR_FORMAT = "txfiles-lease-floor";
  private static final long MAX_NUMBER = Long.MAX_VALUE / 2;

  static LeaseFiles in(String store, String folder) {
    return new LeaseFiles(
        store,
        folder + "/" + RestoreMarks.HELD + "/",
        folder + "/" + RestoreMarks.RELEASED + "/",
        folder + "/" + RestoreMarks.LEASES_MARK,
        folder + "/" + RestoreMarks.FLOOR);
  }

  void lock(Transaction tx, String name, LockMode mode) throws IOException {
    tx.lock(held + fileName(name), mode);
  }

  /** Returns the grant that has not been released, which may have expired. */
  Optional<Lease> read(Transaction tx, String name) throws IOException {
    return read(tx, held, fileName(name));
  }

  /** Returns all grants that have not been released, by name. */
  List<Lease> readAll(Transaction tx) throws IOException {
    List<Lease> all = new ArrayList<>();
    for (String file : tx.exists(held) ? tx.list(held) : List.<String>of()) {
      if (RestoreMarks.GRANT.matcher(file).matches()) {
        read(tx, held, file).ifPresent(all::add);
      }
    }
    all.sort(Comparator.comparing(Lease::name));
    return all;
  }

  Optional<Lease> readReleased(Transaction tx, String name) throws IOException {
    return read(tx, released, fileName(name));
  }

  /**
   * Returns the number above which every grant must be. A restore raises it to the system's time in
   * microseconds: no name is granted that often, so it has outrun all numbers that were lost.
   */
  long floor(Transaction tx) throws IOException {
    // The mark first, as whoever deletes it writes the floor in the same commit.
    if (tx.exists(mark)) {
      tx.lock(mark, LockMode.PESSIMISTIC_WRITE);
      if (tx.deleteIfExists(mark)) {
        long raised =
            Math.max(
                readFloor(tx),
                MICROSECONDS.convert(Duration.between(Instant.EPOCH, Instant.now())));
        tx.write(
            floor, JsonLine.format(FLOOR_FORMAT, VERSION).put("fencingNumber", raised).bytes());
        return raised;
      }
    }
    return readFloor(tx);
  }

  void write(Transaction tx, Lease lease) throws IOException {
    tx.write(
        held + fileName(lease.name()),
        texts(lease.name(), lease.owner(), lease.label())
            .put("expiry", lease.expiry().toString())
            .put("fencingNumber", lease.fencingNumber())
            .bytes());
  }

  /** Returns the start of a grant's line: what the limit counts, and no renewal changes. */
  static JsonLine texts(String name, String owner, String label) {
    return JsonLine.format(FORMAT, VERSION)
        .put("name", name)
        .put("owner", owner)
        .put("label", label);
  }

  void release(Transaction tx, Lease lease) throws IOException {
    String file = fileName(lease.name());
    tx.move(held + file, released + file, REPLACE_EXISTING);
  }

  private long readFloor(Transaction tx) throws IOException {
    return readLine(
            tx, floor, FLOOR_FORMAT, fields -> fields.number("fencingNumber", 0, MAX_NUMBER))
        .orElse(0L);
  }

  private Optional<Lease> read(Transaction tx, String folder, String file) throws IOException {
    return readLine(tx, folder + file, FORMAT, fields -> lease(fields, file));
  }

  private static Lease lease(Fields fields, String file) throws IOException {
    var lease =
        new Lease(
            fields.text("name"),
            fields.text("owner"),
            fields.text("label"),
            fields.instant("expiry"),
            fields.number("fencingNumber", 1, MAX_NUMBER));
    if (!texts(lease.name(), lease.owner(), lease.label()).fits()) {
      throw fields.damaged(JsonLine.tooLarge("lease", lease.name()));
    }
    if (!fileName(lease.name()).equals(file)) {
      throw fields.damaged(
          "lease " + quote(lease.name()) + " belongs in " + fileName(lease.name()));
    }
    return lease;
  }

  private <T> Optional<T> readLine(
      Transaction tx, String file, String format, IOFunction<Fields, T> parse) throws IOException {
    try (InputStream in = tx.newInputStream(file)) {
      var lines = new JsonLines(store, file, in, Long.MAX_VALUE);
      Fields fields = lines.first();
      fields.expectFormat(format, VERSION);
      T value = parse.apply(fields);
      fields.expectNoMore();
      Fields more = lines.next();
      if (more != null) {
        throw more.damaged("a lease has only one line");
      }
      return Optional.of(value);
    } catch (NoSuchFileException e) {
      return Optional.empty();
    }
  }

  /** The quoted form keeps apart even those texts that UTF-8 cannot hold. */
  private static String fileName(String name) {
    try {
      byte[] hash = MessageDigest.getInstance("SHA-256").digest(quote(name).getBytes(UTF_8));
      return HexFormat.of().formatHex(hash) + ".jsonl";
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every Java platform has SHA-256", e);
    }
  }
}
