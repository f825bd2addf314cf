/** Tells worklists and leases of a restore that they cannot notice. */
@NullMarked
package io.txfiles.restore;

import org.jspecify.annotations.NullMarked;
