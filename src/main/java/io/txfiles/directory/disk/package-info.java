/** The file system and its quirks. Every write of the engine passes through here. */
@NullMarked
package io.txfiles.directory.disk;

import org.jspecify.annotations.NullMarked;
