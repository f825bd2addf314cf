package io.txfiles.directory.commit;

import io.txfiles.directory.tree.Scratch;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A transaction that is durable and waits for its outcome.
 *
 * @param manifest its manifest's plain name
 * @param ballast a file that holds the space for its commit
 * @param scratch holds its drafts, its ballast and its memory
 */
public record Prepared(
    String id,
    Instant began,
    Map<String, Integer> locks,
    Path manifest,
    Plan plan,
    @Nullable Path ballast,
    Scratch scratch) {}
