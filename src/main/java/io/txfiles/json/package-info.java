/** JSON Lines, for the files of worklists and leases. Not exported. */
@NullMarked
package io.txfiles.json;

import org.jspecify.annotations.NullMarked;
