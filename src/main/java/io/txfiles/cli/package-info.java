/** The {@code txfiles} command. It does nothing that a program could not do with the library. */
@NullMarked
package io.txfiles.cli;

import org.jspecify.annotations.NullMarked;
