package io.txfiles.commons;

import static io.txfiles.LockMode.PESSIMISTIC_READ;
import static io.txfiles.LockMode.PESSIMISTIC_WRITE;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_NO_LOCK;
import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_NO_SUCH_RESOURCE;
import static org.apache.commons.transaction.file.ResourceManagerErrorCodes.ERR_RESOURCE_EXISTS;

import io.txfiles.Isolation;
import io.txfiles.LockMode;
import io.txfiles.Transaction;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import org.apache.commons.transaction.file.ResourceManagerException;
import org.jspecify.annotations.Nullable;

/**
 * A session's operations on resources. Each takes its lock by name first, because here a wait lasts
 * as long as the transaction's timeout, and a repeatable read also holds a missing resource.
 */
record Resources(CallerSession session, Transaction tx) {

  /** Opens a resource in any transaction. */
  static InputStream open(Transaction tx, String name, Errors errors, @Nullable Object txId)
      throws IOException, ResourceManagerException {
    try {
      return tx.newInputStream(name);
    } catch (NoSuchFileException e) {
      throw errors.refusal(ERR_NO_SUCH_RESOURCE, txId, "\"" + name + "\" cannot be read: " + e);
    }
  }

  boolean lock(String name, boolean shared, long waitMillis, boolean reentrant)
      throws IOException, ResourceManagerException {
    LockMode held = tx.lockMode(name);
    if (!reentrant && (held == PESSIMISTIC_WRITE || (held == PESSIMISTIC_READ && !shared))) {
      throw refusal(ERR_NO_LOCK, name, "is already locked by this transaction");
    }
    lock(name, shared ? PESSIMISTIC_READ : PESSIMISTIC_WRITE, waitMillis);
    return true;
  }

  boolean exists(String name) throws IOException {
    lockToRead(name);
    return tx.exists(name);
  }

  InputStream read(String name) throws IOException, ResourceManagerException {
    lockToRead(name);
    return session.streams.add(open(tx, name, session.errors, session.id), () -> {});
  }

  OutputStream write(String name, boolean append) throws IOException {
    lock(name, PESSIMISTIC_WRITE);
    return append ? tx.newOutputStream(name, CREATE, APPEND) : tx.newOutputStream(name);
  }

  void create(String name, boolean mayExist) throws IOException, ResourceManagerException {
    lock(name, PESSIMISTIC_WRITE);
    if (!tx.exists(name)) {
      tx.createFile(name);
    } else if (!mayExist) {
      throw refusal(ERR_RESOURCE_EXISTS, name, "exists");
    }
  }

  void delete(String name, boolean mayBeMissing) throws IOException, ResourceManagerException {
    lock(name, PESSIMISTIC_WRITE);
    if (tx.deleteIfExists(name)) {
      session.thinned.add(Names.parent(name));
    } else if (!mayBeMissing) {
      throw refusal(ERR_NO_SUCH_RESOURCE, name, "does not exist");
    }
  }

  void copy(String from, String to, boolean overwrite)
      throws IOException, ResourceManagerException {
    lock(from, PESSIMISTIC_READ);
    checkTransfer(from, to, overwrite);
    tx.copy(from, to, REPLACE_EXISTING);
  }

  void move(String from, String to, boolean overwrite)
      throws IOException, ResourceManagerException {
    lock(from, PESSIMISTIC_WRITE);
    checkTransfer(from, to, overwrite);
    tx.move(from, to, REPLACE_EXISTING);
    session.thinned.add(Names.parent(from));
  }

  private void checkTransfer(String from, String to, boolean overwrite)
      throws IOException, ResourceManagerException {
    lock(to, PESSIMISTIC_WRITE);
    if (!overwrite && tx.exists(to)) {
      throw refusal(ERR_RESOURCE_EXISTS, to, "exists");
    }
    if (!tx.exists(from)) {
      throw refusal(ERR_NO_SUCH_RESOURCE, from, "does not exist");
    }
    if (tx.attributes(from).isDirectory()) {
      throw session.errors.system(session.id, "\"" + from + "\" is a folder, not a resource");
    }
  }

  private void lockToRead(String name) throws IOException {
    if (session.isolation().compareTo(Isolation.REPEATABLE_READ) < 0) {
      return;
    }
    if (session.engine.isFolder(name)) {
      // The read itself keeps a folder in place. Our lock would also bar new files from it.
      session.engine.inUse().touch(tx, name);
    } else {
      lock(name, PESSIMISTIC_READ);
    }
  }

  private void lock(String name, LockMode mode) throws IOException {
    lock(name, mode, session.timeoutMillis());
  }

  private void lock(String name, LockMode mode, long waitMillis) throws IOException {
    if (name.isEmpty()) {
      throw new InvalidPathException(name, "the root of the store is no resource");
    }
    session.engine.inUse().touch(tx, name);
    tx.lock(name, mode, Duration.ofMillis(Math.max(0, waitMillis)));
    // In 1.2 a lock never fails for what was read before it. Looking again tells the store so.
    if (tx.exists(name)) {
      tx.attributes(name);
    }
  }

  private ResourceManagerException refusal(int status, String name, String why) {
    return session.errors.refusal(status, session.id, "\"" + name + "\" " + why);
  }
}
