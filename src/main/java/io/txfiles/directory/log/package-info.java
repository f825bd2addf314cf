/** The bytes of the log, the control file and manifests, as docs/format.md gives them. */
@NullMarked
package io.txfiles.directory.log;

import org.jspecify.annotations.NullMarked;
