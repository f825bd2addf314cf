package io.txfiles.directory.commit;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.SharedSyncs;
import io.txfiles.directory.disk.Unsynced;
import io.txfiles.directory.tree.Gate;
import io.txfiles.directory.tree.Publisher;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.directory.tree.Staging;
import io.txfiles.directory.tree.Tree;
import io.txfiles.directory.view.Backlog;
import io.txfiles.directory.view.Snapshots;
import java.util.concurrent.ScheduledExecutorService;

/** What recovery, commits and transactions of one run all work with. */
public record Parts(
    Disk disk,
    Tree tree,
    Gate gate,
    Staging staging,
    SharedSyncs syncs,
    Unsynced unsynced,
    Footprints footprints,
    Backlog backlog,
    Snapshots snapshots,
    Tuning tuning,
    ScheduledExecutorService workers) {

  Publisher publisher(Scratch scratch) {
    return new Publisher(disk, tree, unsynced, scratch);
  }
}
