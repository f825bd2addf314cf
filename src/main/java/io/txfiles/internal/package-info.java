/** What every store does alike: name rules, retries, callbacks, listeners and export. */
@NullMarked
package io.txfiles.internal;

import org.jspecify.annotations.NullMarked;
