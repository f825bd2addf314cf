/** The directory as the transaction core's {@link io.txfiles.core.Storage}. */
@NullMarked
package io.txfiles.directory.tx;

import org.jspecify.annotations.NullMarked;
