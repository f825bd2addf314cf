/**
 * What a transaction is on any store.
 *
 * <p>{@link io.txfiles.core.CoreTransaction} is the caller's handle. Its calls lock names and put
 * changes into an {@link io.txfiles.core.Overlay}, and {@code Completion} hands that to the store.
 * A store supplies a {@link io.txfiles.core.Storage} for each transaction, and decides no rule.
 */
@NullMarked
package io.txfiles.core;

import org.jspecify.annotations.NullMarked;
