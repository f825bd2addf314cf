/**
 * A transaction as a {@code java.nio.file} file system. Start at {@link
 * io.txfiles.nio.TransactionPaths}.
 */
@NullMarked
package io.txfiles.nio;

import org.jspecify.annotations.NullMarked;
