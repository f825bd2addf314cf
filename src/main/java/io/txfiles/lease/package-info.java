/**
 * Named locks that outlive a transaction and a restart. Start at {@link io.txfiles.lease.Leases}.
 */
@NullMarked
package io.txfiles.lease;

import org.jspecify.annotations.NullMarked;
