/** A store in Spring's transactions. It needs {@code spring-tx}. */
@NullMarked
package io.txfiles.spring;

import org.jspecify.annotations.NullMarked;
