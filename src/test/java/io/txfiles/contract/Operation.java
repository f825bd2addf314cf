package io.txfiles.contract;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;

import io.txfiles.LockMode;
import io.txfiles.ResourceAttributes;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.EnumSet;
import java.util.Set;

/** Every call that takes a name. One that takes two has {@link #OTHER} for the second. */
enum Operation {
  EXISTS,
  ATTRIBUTES,
  LIST,
  WALK,
  NEW_INPUT_STREAM,
  READ_ALL_BYTES,
  READ_STRING,
  READ_SYMBOLIC_LINK,
  LOCK,
  REQUIRE_VERSION,
  NEW_OUTPUT_STREAM,
  WRITE,
  WRITE_STRING,
  APPEND,
  APPEND_STRING,
  CREATE_FILE,
  CREATE_DIRECTORIES,
  SET_PERMISSIONS,
  DELETE,
  DELETE_IF_EXISTS,
  DELETE_RECURSIVELY,
  COPY_FROM,
  COPY_TO,
  MOVE_FROM,
  MOVE_TO;

  static final String OTHER = "other";

  static Set<Operation> writes() {
    return EnumSet.range(NEW_OUTPUT_STREAM, MOVE_TO);
  }

  void apply(Transaction tx, String name) throws IOException {
    switch (this) {
      case EXISTS -> tx.exists(name);
      case ATTRIBUTES -> tx.attributes(name);
      case LIST -> tx.list(name);
      case WALK -> tx.walk(name);
      case NEW_INPUT_STREAM -> tx.newInputStream(name).close();
      case READ_ALL_BYTES -> tx.readAllBytes(name);
      case READ_STRING -> tx.readString(name);
      case READ_SYMBOLIC_LINK -> tx.readSymbolicLink(name);
      case LOCK -> tx.lock(name, LockMode.PESSIMISTIC_READ);
      case REQUIRE_VERSION -> tx.requireVersion(name, ResourceAttributes.NO_VERSION);
      case NEW_OUTPUT_STREAM -> tx.newOutputStream(name).close();
      case WRITE -> tx.write(name, new byte[] {'w'});
      case WRITE_STRING -> tx.writeString(name, "w");
      case APPEND -> tx.append(name, new byte[] {'w'});
      case APPEND_STRING -> tx.appendString(name, "w");
      case CREATE_FILE -> tx.createFile(name);
      case CREATE_DIRECTORIES -> tx.createDirectories(name);
      case SET_PERMISSIONS -> tx.setPermissions(name, PosixFilePermissions.fromString("rw-------"));
      case DELETE -> tx.delete(name);
      case DELETE_IF_EXISTS -> tx.deleteIfExists(name);
      case DELETE_RECURSIVELY -> tx.deleteRecursively(name);
      case COPY_FROM -> tx.copy(name, OTHER, REPLACE_EXISTING);
      case COPY_TO -> tx.copy(OTHER, name, REPLACE_EXISTING);
      case MOVE_FROM -> tx.move(name, OTHER, REPLACE_EXISTING);
      case MOVE_TO -> tx.move(OTHER, name, REPLACE_EXISTING);
    }
  }
}
