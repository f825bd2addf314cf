package io.txfiles.lease;

import static io.txfiles.json.JsonLine.quote;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;

import io.txfiles.LockMode;
import io.txfiles.Transaction;
import io.txfiles.json.Fields;
import io.txfiles.json.JsonLine;
import io.txfiles.json.JsonLines;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * The files of leases, as docs/leases.md specifies them. A grant lies in {@code held}, and a
 * release moves it to {@code released}, where it keeps the fencing number without slowing a scan of
 * the held ones. The lock on the name in {@code held} stands for both.
 *
 * @param store the store's name
 */
record LeaseFiles(String store, String held, String released) {
  private static final String FORMAT = "txfiles-lease";
  private static final int VERSION = 1;
  private static final Pattern FILE_NAME = Pattern.compile("[0-9a-f]{64}\\.jsonl");

  static LeaseFiles in(String store, String folder) {
    return new LeaseFiles(store, folder + "/held/", folder + "/released/");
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
      if (FILE_NAME.matcher(file).matches()) {
        read(tx, held, file).ifPresent(all::add);
      }
    }
    all.sort(Comparator.comparing(Lease::name));
    return all;
  }

  Optional<Lease> readReleased(Transaction tx, String name) throws IOException {
    return read(tx, released, fileName(name));
  }

  void write(Transaction tx, Lease lease) throws IOException {
    tx.write(
        held + fileName(lease.name()),
        JsonLine.format(FORMAT, VERSION)
            .put("name", lease.name())
            .put("owner", lease.owner())
            .put("label", lease.label())
            .put("expiry", lease.expiry().toString())
            .put("fencingNumber", lease.fencingNumber())
            .bytes());
  }

  void release(Transaction tx, Lease lease) throws IOException {
    String file = fileName(lease.name());
    tx.move(held + file, released + file, REPLACE_EXISTING);
  }

  private Optional<Lease> read(Transaction tx, String folder, String file) throws IOException {
    byte[] bytes;
    try {
      bytes = tx.readAllBytes(folder + file);
    } catch (NoSuchFileException e) {
      return Optional.empty();
    }
    var lines = new JsonLines(store, folder + file, new ByteArrayInputStream(bytes), bytes.length);
    Fields fields = lines.first();
    fields.expectFormat(FORMAT, VERSION);
    var lease =
        new Lease(
            fields.text("name"),
            fields.text("owner"),
            fields.text("label"),
            fields.instant("expiry"),
            fields.number("fencingNumber", 1, Long.MAX_VALUE / 2));
    fields.expectNoMore();
    if (!fileName(lease.name()).equals(file)) {
      throw fields.damaged(
          "lease " + quote(lease.name()) + " belongs in " + fileName(lease.name()));
    }
    Fields more = lines.next();
    if (more != null) {
      throw more.damaged("a lease has only one line");
    }
    return Optional.of(lease);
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
