import org.jspecify.annotations.NullMarked;

/**
 * ACID transactions over ordinary files. Start at {@link io.txfiles.directory.DirectoryStore} and
 * {@link io.txfiles.Transaction}.
 *
 * <p>A program that uses only the exported packages keeps working with later releases, if it allows
 * for these additions:
 *
 * <ul>
 *   <li>An enum may gain constants, in any place. Give a {@code switch} a default, and store names,
 *       not ordinals.
 *   <li>A record may gain components. It keeps its constructors and accessors, but do not take it
 *       apart with a record pattern.
 *   <li>An interface may gain methods. They have a default, unless its page says not to implement
 *       it.
 *   <li>An exception may gain subclasses.
 * </ul>
 */
@NullMarked
module io.txfiles {
  requires transitive java.management;
  requires com.fasterxml.jackson.core;
  requires transitive java.transaction.xa;
  requires org.apache.commons.io;
  requires org.slf4j;
  requires transitive java.sql;
  requires static com.google.errorprone.annotations;
  requires static commons.transaction;
  requires static java.transaction;
  requires static transitive org.jspecify;
  requires static jakarta.transaction;
  requires static spring.beans;
  requires static spring.core;
  requires static spring.tx;

  // Only the command needs these, and it runs from the class path.
  requires static info.picocli;
  requires static java.rmi;
  requires static jdk.attach;

  exports io.txfiles;
  exports io.txfiles.commons;
  exports io.txfiles.directory;
  exports io.txfiles.lease;
  exports io.txfiles.lock;
  exports io.txfiles.nio;
  exports io.txfiles.worklist;
  exports io.txfiles.postgres;
  exports io.txfiles.restore;
  exports io.txfiles.spring;
  exports io.txfiles.xa;
}
