/**
 * A multi-level lock manager that knows nothing of files and can be used on its own. Start at
 * {@link io.txfiles.lock.LockManager}.
 */
@NullMarked
package io.txfiles.lock;

import org.jspecify.annotations.NullMarked;
