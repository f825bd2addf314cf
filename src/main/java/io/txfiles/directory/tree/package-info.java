/** The users' files: looking at them, staging new contents, and publishing changes. */
@NullMarked
package io.txfiles.directory.tree;

import org.jspecify.annotations.NullMarked;
