package io.txfiles.directory.commit;

import io.txfiles.directory.view.Pending;
import java.util.List;

/**
 * What a committer has done.
 *
 * @param stamp the version of the commit's files
 * @param left its changes, if it was to publish them and some wait
 */
public record Receipt(long stamp, List<Pending> left) {}
