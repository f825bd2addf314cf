package io.txfiles.directory.commit;

import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Base;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.tree.Tree;
import io.txfiles.directory.view.Pending;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.LinkedHashSet;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Saves what other programs have taken, before one commit builds on that.
 *
 * <p>Recovery redoes only the last change to a name. So if a file has been taken and its name is
 * used again, the file must be durable first, and so must the rename that took it. The same goes
 * for a taken file that the commit changes under its new name.
 */
public final class Neighbours {
  private final Parts parts;
  private final Checkpointer checkpointer;
  private final Stamps stamps;
  private final Set<String> names = new LinkedHashSet<>();
  private boolean inLog;

  Neighbours(Parts parts, Checkpointer checkpointer, Stamps stamps) {
    this.parts = parts;
    this.checkpointer = checkpointer;
    this.stamps = stamps;
  }

  /** Considers a change, and what its transaction found under the name. */
  public void check(Change change, @Nullable Stat found) throws IOException {
    String name = change.name();
    OptionalLong hidden = parts.footprints().hiddenBy(change, found);
    if (change.end() == null && hasLostItsFile(name)) {
      inLog = true;
      addWithAncestors(Names.parent(name));
    }
    if (hidden.isPresent()) {
      inLog |= checkpointer.holds(hidden.getAsLong());
      addWithAncestors(Names.parent(name));
    }
    if (found != null && found.kind() == Kind.FILE) {
      String key = parts.tree().key(name);
      Base.End end = change.end();
      inLog |=
          parts.unsynced().otherKeyOf(found, key).isPresent()
              || parts
                  .backlog()
                  .awaitsAppendElsewhere(end != null ? end.inode() : found.inode(), key);
      // An earlier append may not be where the log says, and a recovery would join this one to it.
      inLog |= end != null && checkpointer.isUnsettled();
      // A killed process may have left it unsynced, and its recovery have missed it here.
      if (change.action() == Action.PATCH && stamps.isFromRunJustEnded(found.modified())) {
        addWithAncestors(name);
      }
    }
  }

  /** Does the syncs that the changes call for, which without other programs are next to none. */
  public void save() throws IOException {
    Tree tree = parts.tree();
    for (String name : names) {
      Stat found = tree.find(name);
      boolean folder = Stat.isFolder(found) && parts.disk().forcesFolders();
      try {
        if (found != null && (folder || found.kind() == Kind.FILE)) {
          parts.unsynced().hold(tree.key(name), tree.path(name), found).close();
        }
      } catch (NoSuchFileException movedToo) {
        // Then its parent is what has changed, and that is among the names.
      }
    }
    if (inLog) {
      checkpointer.catchUp(Deadline.never());
    }
    if (!names.isEmpty()) {
      parts.unsynced().force();
    }
  }

  /** Returns whether a name has a change in the backlog to a file that has been taken since. */
  private boolean hasLostItsFile(String name) throws IOException {
    Pending pending = parts.backlog().get(parts.tree().key(name));
    Change last = pending == null ? null : pending.folded().head();
    return last != null
        && last.action() == Action.PATCH
        && last.base() != null
        && !last.base().matches(parts.tree().find(name));
  }

  private void addWithAncestors(String name) {
    for (String each = name; names.add(each) && !each.isEmpty(); ) {
      each = Names.parent(each);
    }
  }
}
