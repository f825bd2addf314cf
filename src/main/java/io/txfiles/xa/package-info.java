/** A store as an XA resource, so that its files commit together with a database or a queue. */
@NullMarked
package io.txfiles.xa;

import org.jspecify.annotations.NullMarked;
