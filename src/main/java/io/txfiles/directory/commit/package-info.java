/** What makes changes durable: the commit point, checkpoints and recovery. */
@NullMarked
package io.txfiles.directory.commit;

import org.jspecify.annotations.NullMarked;
