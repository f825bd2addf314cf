/**
 * Lists of work items that change with a transaction, and that clients mirror. Start at {@link
 * io.txfiles.worklist.Worklist}.
 */
@NullMarked
package io.txfiles.worklist;

import org.jspecify.annotations.NullMarked;
