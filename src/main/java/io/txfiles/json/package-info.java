/**
 * JSON Lines, for the files of worklists and leases and for the command's reports. Not exported.
 */
@NullMarked
package io.txfiles.json;

import org.jspecify.annotations.NullMarked;
