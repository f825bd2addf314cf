/** Running transactions: what they see, lock and change before they commit. */
@NullMarked
package io.txfiles.directory.tx;

import org.jspecify.annotations.NullMarked;
