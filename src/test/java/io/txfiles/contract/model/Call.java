package io.txfiles.contract.model;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import io.txfiles.Transaction;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.CopyOption;
import java.nio.file.OpenOption;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import java.util.Random;
import java.util.Set;

/**
 * One file operation, which can be made on a transaction and on a {@link PlainTree}.
 *
 * @param flag whether a copy or move may replace, and whether a stream appends
 * @param stream the number of the output stream that is opened or used
 */
record Call(Kind kind, String name, String other, boolean flag, int size, int stream) {
  static final String DONE = "done";

  enum Kind {
    EXISTS,
    DESCRIBE,
    LIST,
    READ,
    READ_LINK,
    WRITE,
    APPEND,
    CREATE_FILE,
    CREATE_DIRECTORIES,
    SET_PERMISSIONS,
    DELETE,
    DELETE_IF_EXISTS,
    DELETE_RECURSIVELY,
    COPY,
    MOVE,
    OPEN_STREAM,
    WRITE_TO_STREAM,
    CLOSE_STREAM
  }

  static Call close(int stream) {
    return new Call(Kind.CLOSE_STREAM, "", "", false, 0, stream);
  }

  byte[] content() {
    byte[] content = new byte[size];
    new Random(31L * size + name.hashCode() + other.hashCode()).nextBytes(content);
    return content;
  }

  Set<PosixFilePermission> permissions() {
    return PosixFilePermissions.fromString(flag ? "rwxr-x---" : "rw-------");
  }

  CopyOption[] copyOptions() {
    return flag ? new CopyOption[] {REPLACE_EXISTING} : new CopyOption[0];
  }

  OpenOption[] openOptions() {
    return flag ? new OpenOption[] {CREATE, APPEND} : new OpenOption[0];
  }

  /** Makes the call on a transaction, and returns what {@link PlainTree#apply} would. */
  Object applyTo(Transaction tx, Map<Integer, OutputStream> streams, Describer describer)
      throws IOException {
    return switch (kind) {
      case EXISTS -> tx.exists(name);
      case DESCRIBE -> describer.entry(tx, name);
      case LIST -> tx.list(name);
      case READ -> Describer.content(tx.readAllBytes(name));
      case READ_LINK -> tx.readSymbolicLink(name);
      case DELETE_IF_EXISTS -> tx.deleteIfExists(name);
      case DELETE_RECURSIVELY -> tx.deleteRecursively(name);
      default -> {
        change(tx, streams);
        yield DONE;
      }
    };
  }

  private void change(Transaction tx, Map<Integer, OutputStream> streams) throws IOException {
    switch (kind) {
      case WRITE -> tx.write(name, content());
      case APPEND -> tx.append(name, content());
      case CREATE_FILE -> tx.createFile(name);
      case CREATE_DIRECTORIES -> tx.createDirectories(name);
      case SET_PERMISSIONS -> tx.setPermissions(name, permissions());
      case DELETE -> tx.delete(name);
      case COPY -> tx.copy(name, other, copyOptions());
      case MOVE -> tx.move(name, other, copyOptions());
      case OPEN_STREAM -> streams.put(stream, tx.newOutputStream(name, openOptions()));
      case WRITE_TO_STREAM -> streams.get(stream).write(content());
      case CLOSE_STREAM -> streams.remove(stream).close();
      default -> throw new AssertionError(kind);
    }
  }

  @Override
  public String toString() {
    String arguments =
        switch (kind) {
          case WRITE, APPEND -> name + ", " + size + " bytes";
          case COPY, MOVE -> name + " to " + other + (flag ? ", replacing" : "");
          case OPEN_STREAM -> "#" + stream + " on " + name + (flag ? ", appending" : "");
          case WRITE_TO_STREAM -> "#" + stream + ", " + size + " bytes";
          case CLOSE_STREAM -> "#" + stream;
          case SET_PERMISSIONS -> name + " " + PosixFilePermissions.toString(permissions());
          default -> name;
        };
    // The escape tells apart names that differ only in their Unicode form.
    return kind + " " + arguments.replace("\u0301", "\\u0301");
  }
}
