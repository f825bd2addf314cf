package io.txfiles.directory.tree;

import static java.util.Objects.requireNonNull;

import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.disk.Traits;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Names;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes the tree agree with some changes, with no sync. It assumes nothing of what is there, so a
 * commit and a recovery take the same path, and either can be repeated.
 */
public final class Publisher implements Closeable {
  private static final Logger log = LoggerFactory.getLogger(Publisher.class);
  private static final int SET_GROUP_ID = 02000;
  private static final int OWNER_READ = 0400;
  private static final int OWNER_READ_WRITE = 0600;

  private final Disk disk;
  private final Tree tree;
  private final Traits traits;
  private final Scratch scratch;
  private final Writes writes;

  /** Names found to be folders, and not links to folders. */
  private final Map<String, Stat> folders = new HashMap<>();

  public Publisher(Disk disk, Tree tree, Scratch scratch) {
    this.disk = disk;
    this.tree = tree;
    this.traits = tree.traits();
    this.scratch = scratch;
    this.writes = new Writes(disk);
  }

  /** Makes the file that a step renames into place. Done before the commit, it claims the space. */
  public Step draft(Step step) throws IOException {
    if (!step.lacksDraft()) {
      return step;
    }
    Change change = step.change();
    int number = scratch.newDraft();
    Path draft = scratch.pathOf(number);
    if (change.action() == Action.WRITE) {
      try (Handle file = disk.create(draft)) {
        writes.apply(change.writes(), file);
      }
    } else if (change.action() == Action.FOLDER) {
      disk.createFolder(draft);
    } else if (change.action() == Action.LINK) {
      disk.copyLink(change.requireStaged(), draft);
    } else if (!disk.tryLink(change.requireStaged(), draft)) {
      disk.copy(change.requireStaged(), draft);
    }
    return new Step(change, false, number);
  }

  /** Applies steps that are sorted by key, so that a folder comes before what is in it. */
  public void publish(List<Step> steps, ToLongFunction<Change> stamps) throws IOException {
    for (int i = steps.size() - 1; i >= 0; i--) {
      Change change = steps.get(i).change();
      // A rename clears its own way, unless the name's spelling may have to change.
      if (change.action() == Action.DELETE
          || change.action() == Action.FOLDER
          || !traits.spelling().isExact()) {
        clear(change);
      }
    }
    for (Step step : steps) {
      Change change = step.change();
      switch (change.action()) {
        case DELETE -> {}
        case FOLDER -> makeFolder(change, step.draft());
        case PATCH -> patch(change, stamps.applyAsLong(change));
        case WRITE, ADOPT, LINK -> {
          if (!step.inPlace() || !overwrite(change, stamps.applyAsLong(change))) {
            renameIn(draft(new Step(change, false, step.draft())), stamps.applyAsLong(change));
          }
        }
      }
    }
  }

  @Override
  public void close() throws IOException {
    writes.close();
  }

  /** Removes what a rename or a new folder could not replace, and what is to be gone. */
  private void clear(Change change) throws IOException {
    String name = change.name();
    Action action = change.action();
    if (action == Action.PATCH || !isReachable(name)) {
      return;
    }
    Stat found = tree.stat(name, Metadata.BASIC);
    if (found == null) {
      return;
    }
    boolean otherKind = (found.kind() == Kind.FOLDER) != (action == Action.FOLDER);
    if (action == Action.DELETE || otherKind || !tree.spellingOf(name).equals(name)) {
      try {
        disk.delete(tree.path(name));
        folders.remove(name);
      } catch (DirectoryNotEmptyException e) {
        // The log names all that we put there, so what is left is another program's.
        if (action == Action.DELETE) {
          log.warn(
              "store {}: the folder {} stays, as another program has put files in it",
              store(),
              name);
        } else if (action != Action.FOLDER) {
          throw e;
        }
      }
    }
  }

  private void makeFolder(Change change, int placeholder) throws IOException {
    // Renaming it into place could replace a folder that another commit has just made.
    if (placeholder != Step.NO_DRAFT) {
      disk.delete(scratch.pathOf(placeholder));
      scratch.releaseDraft(placeholder);
    }
    Stat made = requireFolder(change.name());
    if (traits.owns(made.access())) {
      disk.setAccess(tree.path(change.name()), made.access(), change.access());
    }
  }

  private void renameIn(Step step, long stamp) throws IOException {
    Change change = step.change();
    Path draft = scratch.pathOf(step.draft());
    Access parent = requireFolder(Names.parent(change.name())).access();
    Access wanted = change.access();
    if (wanted.gid() == Access.UNSET && parent.has(SET_GROUP_ID)) {
      wanted = new Access(wanted.mode(), wanted.uid(), parent.gid());
    }
    if (change.action() == Action.WRITE) {
      disk.setModified(draft, stamp);
      disk.setAccess(draft, traits.fresh(), wanted);
    } else if (change.action() == Action.ADOPT) {
      amend(draft, traits.metadata().require(draft), change, wanted, stamp);
    }
    renameOver(draft, change);
    if (change.action() == Action.ADOPT) {
      // A rename between two links to one file does nothing.
      disk.delete(draft);
    }
    scratch.releaseDraft(step.draft());
  }

  /** A folder is seldom in the way, so we look for one only when the rename is refused. */
  private void renameOver(Path draft, Change change) throws IOException {
    Path target = tree.path(change.name());
    try {
      disk.rename(draft, target);
    } catch (FileSystemException refused) {
      if (!Stat.isFolder(tree.stat(change.name(), Metadata.BASIC))) {
        throw refused;
      }
      clear(change);
      disk.rename(draft, target);
    }
  }

  private boolean overwrite(Change change, long stamp) throws IOException {
    Stat found = fileAt(change.name());
    if (found == null) {
      return false;
    }
    amend(tree.path(change.name()), found, change, change.access(), stamp);
    return true;
  }

  private void patch(Change change, long stamp) throws IOException {
    if (overwrite(change, stamp)) {
      return;
    }
    log.warn(
        "store {}: another program has removed {}; only what was appended to it is restored",
        store(),
        change.name());
    if (!change.writes().isEmpty()) {
      var rebuilt = new Change(change.name(), Action.WRITE, null, change.writes(), change.access());
      renameIn(draft(Step.of(rebuilt)), stamp);
    }
  }

  /** Writes into a file that exists, and sets its time and access. */
  private void amend(Path path, Stat found, Change change, Access wanted, long stamp)
      throws IOException {
    boolean writing = !change.writes().isEmpty() || change.action() == Action.WRITE;
    // A later commit may have made the file read-only, and the JDK opens it to set its time.
    Access present = found.access().plus(writing ? OWNER_READ_WRITE : OWNER_READ);
    disk.setAccess(path, found.access(), present);
    if (writing) {
      try (Handle file = disk.openToWrite(path)) {
        writes.apply(change.writes(), file);
        if (change.action() == Action.WRITE && found.size() > change.bytesWritten()) {
          file.truncate(change.bytesWritten());
        }
      }
    }
    disk.setModified(path, stamp);
    disk.setAccess(path, present, wanted);
  }

  private @Nullable Stat fileAt(String name) throws IOException {
    Stat found = isReachable(name) ? tree.stat(name, traits.metadata()) : null;
    return found != null && found.kind() == Kind.FILE ? found : null;
  }

  private boolean isReachable(String name) throws IOException {
    String parent = Names.parent(name);
    return parent.isEmpty() || folder(parent) != null;
  }

  private @Nullable Stat folder(String name) throws IOException {
    Stat found = folders.get(name);
    if (found == null && isReachable(name)) {
      found = tree.stat(name, traits.metadata());
      if (found == null || found.kind() != Kind.FOLDER) {
        return null;
      }
      folders.put(name, found);
    }
    return found;
  }

  private Stat requireFolder(String name) throws IOException {
    Stat found = folder(name);
    if (found == null) {
      if (!name.isEmpty()) {
        requireFolder(Names.parent(name));
      }
      try {
        disk.createFolder(tree.path(name));
      } catch (FileAlreadyExistsException e) {
        // Another commit may be making the same folder.
        if (folder(name) == null) {
          throw e;
        }
      }
      found = folder(name);
    }
    return requireNonNull(found, name);
  }

  private String store() {
    return disk.layout().store();
  }
}
