/**
 * The store on PostgreSQL, for several nodes. Start at {@link io.txfiles.postgres.PostgresStore}.
 */
@NullMarked
package io.txfiles.postgres;

import org.jspecify.annotations.NullMarked;
