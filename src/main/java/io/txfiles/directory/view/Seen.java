package io.txfiles.directory.view;

import io.txfiles.directory.disk.Stat;

/**
 * What a name stands for.
 *
 * @param name as it is spelled
 * @param inTree whether the tree has exactly this. If not, {@code stat} says what it will have
 */
public record Seen(String name, Stat stat, boolean inTree) {}
