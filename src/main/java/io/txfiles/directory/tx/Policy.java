package io.txfiles.directory.tx;

import java.time.Duration;

/**
 * What a store's builder has set for its commits.
 *
 * @param patience how long a call waits for a lock, and a commit for its files
 * @param inPlace whether small files may be overwritten
 * @param deferred whether a commit returns without its files
 */
public record Policy(Duration patience, boolean inPlace, boolean deferred) {}
