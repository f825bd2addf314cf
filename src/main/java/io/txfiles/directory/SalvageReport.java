package io.txfiles.directory;

import java.nio.file.Path;

/**
 * What {@link DirectoryStore#salvage} did.
 *
 * @param copy the folder that keeps a copy of the damaged files
 * @param redone how many commits could still be read, and were applied again
 */
public record SalvageReport(Path copy, int redone) {}
