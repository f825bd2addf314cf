/**
 * The contract that every store keeps: {@link io.txfiles.Store}, {@link io.txfiles.Transaction},
 * their options and their exceptions.
 */
@NullMarked
package io.txfiles;

import org.jspecify.annotations.NullMarked;
