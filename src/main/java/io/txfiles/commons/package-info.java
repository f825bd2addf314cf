/**
 * Drop-in replacements for the file and lock managers of Apache Commons Transaction 1.2. They
 * implement its interfaces, so its jar and {@code javax.transaction-api} must be present.
 */
@NullMarked
package io.txfiles.commons;

import org.jspecify.annotations.NullMarked;
