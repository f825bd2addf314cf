package io.txfiles.directory.tx;

import java.util.Map;

/**
 * What all of a store's transactions have in common.
 *
 * @param live their locks, by id
 */
record Shared(Policy policy, Map<String, NameLocks> live) {}
