/** The store over an ordinary directory: {@link io.txfiles.directory.DirectoryStore}. */
@NullMarked
package io.txfiles.directory;

import org.jspecify.annotations.NullMarked;
