/**
 * What is committed. That is the tree, beneath the {@link io.txfiles.directory.view.Backlog} of
 * changes that are logged and not yet in it. A snapshot lays what it has kept over both.
 */
@NullMarked
package io.txfiles.directory.view;

import org.jspecify.annotations.NullMarked;
