package io.txfiles.directory.view;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.tree.Staging;
import io.txfiles.directory.tree.Step;
import io.txfiles.directory.tree.Tree;
import io.txfiles.internal.Attributes.Kind;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The open snapshots. Inside the gate, a commit first has them keep what it is about to change.
 *
 * <p>So a snapshot has exactly the commits that looked for snapshots before it was opened. It need
 * not wait for those: they are in the gate by then, and a read of their names queues behind them.
 */
public final class Snapshots {
  private final Disk disk;
  private final Tree tree;
  private final Source live;
  private final Staging staging;
  private final List<Snapshot> open = new CopyOnWriteArrayList<>();
  private final AtomicLong bytes = new AtomicLong();

  public Snapshots(Disk disk, Tree tree, Source live, Staging staging) {
    this.disk = disk;
    this.tree = tree;
    this.live = live;
    this.staging = staging;
  }

  public Snapshot open() {
    var snapshot = new Snapshot(tree, live);
    open.add(snapshot);
    return snapshot;
  }

  public void close(Snapshot snapshot) {
    open.remove(snapshot);
    snapshot.close();
  }

  /** Returns the bytes of the old contents that are kept. */
  public long bytes() {
    return bytes.get();
  }

  /** Keeps what these steps are about to change. A failure ends the snapshot, not the commit. */
  public void keep(List<Step> steps) {
    if (open.isEmpty()) {
      return;
    }
    List<Snapshot> all = List.copyOf(open);
    for (Step step : steps) {
      String key = tree.key(step.change().name());
      boolean losesContent = step.change().action() != Change.Action.PATCH;
      List<Snapshot> needy = all.stream().filter(each -> each.needs(key, losesContent)).toList();
      try {
        if (!needy.isEmpty()) {
          keep(step, losesContent, needy);
        }
      } catch (IOException e) {
        needy.forEach(snapshot -> snapshot.fail(e));
      }
    }
  }

  private void keep(Step step, boolean losesContent, List<Snapshot> needy) throws IOException {
    String name = step.change().name();
    Seen now = live.get(name, tree.traits().metadata());
    Kind kind = now == null ? null : now.stat().kind();
    OldContent content = null;
    try {
      if (losesContent && (kind == Kind.FILE || kind == Kind.LINK)) {
        content = live.open(name, held -> save(step, kind, held));
      }
    } catch (NoSuchFileException takenByANeighbour) {
      now = null;
    }
    for (Snapshot snapshot : needy) {
      snapshot.keep(tree.key(name), name, now, content);
    }
    if (content != null) {
      content.release();
    }
  }

  private OldContent save(Step step, Kind kind, @Nullable List<Data> held) throws IOException {
    String name = step.change().name();
    var content = new OldContent(disk, staging.newScratch(), bytes);
    try {
      if (kind == Kind.LINK) {
        content.keepLink(tree.linkOf(name, held));
      } else if (held != null) {
        content.keep(held, Staging.SMALL);
      } else {
        // A link would see the overwriting.
        content.keep(tree.whole(name), step.inPlace() ? Long.MAX_VALUE : 0);
      }
      return content;
    } catch (IOException | RuntimeException | Error e) {
      content.release();
      throw e;
    }
  }
}
