package io.txfiles.directory.tree;

import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.disk.Traits;
import io.txfiles.directory.disk.Unsynced;
import io.txfiles.directory.log.Base;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.log.Change.Write;
import io.txfiles.directory.tree.Strays.Spot;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Names;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes the tree agree with some changes, and leaves the syncs to {@link Unsynced}. It assumes
 * nothing of what is there, as other programs may rename anything at any moment.
 */
public final class Publisher implements Closeable {
  private static final Logger log = LoggerFactory.getLogger(Publisher.class);
  private static final int SET_GROUP_ID = 02000;
  private static final int OWNER_READ = 0400;
  private static final int OWNER_READ_WRITE = 0600;

  /** How often one step starts again because a name went from under it. */
  private static final int ATTEMPTS = 10;

  private final Disk disk;
  private final Tree tree;
  private final Traits traits;
  private final Unsynced unsynced;
  private final Scratch scratch;
  private final History history;
  private final Writes writes;
  private final Folders folders;
  private final Keeper keeper;
  private boolean surprised;

  public Publisher(Disk disk, Tree tree, Unsynced unsynced, Scratch scratch, History history) {
    this.disk = disk;
    this.tree = tree;
    this.traits = tree.traits();
    this.unsynced = unsynced;
    this.scratch = scratch;
    this.history = history;
    this.writes = new Writes(disk);
    this.keeper = new Keeper(disk, tree);
    this.folders = new Folders(disk, tree, unsynced);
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

  /**
   * Applies steps for the first time. They are sorted by key, so that a folder comes before what is
   * in it. Returns whether every file was still as the transaction had found it.
   */
  public boolean publish(List<Step> steps) throws IOException {
    for (int i = steps.size() - 1; i >= 0; i--) {
      Change change = steps.get(i).change();
      // A rename clears its own way, unless the name's spelling may have to change.
      if (change.action() == Action.DELETE
          || change.action() == Action.FOLDER
          || !traits.spelling().isExact()) {
        persist(() -> clear(change));
      }
    }
    for (Step step : steps) {
      Change change = step.change();
      switch (change.action()) {
        case DELETE -> {}
        case FOLDER -> persist(() -> makeFolder(change, step.draft()));
        case PATCH -> persist(() -> append(change));
        case WRITE, ADOPT, LINK -> {
          if (step.inPlace()) {
            persist(() -> overwrite(change));
          } else {
            renameIn(step);
          }
        }
      }
    }
    return !surprised;
  }

  /** Applies steps that may have been applied before, in whole or in part. */
  public void redo(List<Step> steps) throws IOException {
    Set<Long> inodes =
        steps.stream()
            .map(step -> step.change().end())
            .filter(Objects::nonNull)
            .map(Base.End::inode)
            .collect(Collectors.toSet());
    var strays = new Strays(disk, tree, inodes);
    // Appends first, as their files may have been moved to where another step would remove them.
    for (Step step : steps) {
      Base.End end = step.change().end();
      if (end != null) {
        persist(() -> appendAgain(step.change(), end, strays));
      }
    }
    publish(steps.stream().filter(step -> step.change().end() == null).toList());
  }

  @Override
  public void close() throws IOException {
    writes.close();
  }

  /** Does some work, and starts it again if another program moves a file or folder in its midst. */
  private void persist(IORunnable work) throws IOException {
    for (int attempt = 1; ; attempt++) {
      try {
        work.run();
        return;
      } catch (NoSuchFileException e) {
        if (attempt == ATTEMPTS) {
          throw e;
        }
        folders.forgetAll();
      }
    }
  }

  /** Removes what a rename or a new folder could not replace, and what is to be gone. */
  private void clear(Change change) throws IOException {
    String name = change.name();
    Action action = change.action();
    if (action == Action.PATCH) {
      return;
    }
    Stat found = vacate(change);
    if (found == null) {
      return;
    }
    boolean otherKind = (found.kind() == Kind.FOLDER) != (action == Action.FOLDER);
    if (action == Action.DELETE || otherKind || !tree.spellingOf(name).equals(name)) {
      try {
        folders.change(Names.parent(name), () -> disk.delete(tree.path(name)));
        folders.forget(name);
      } catch (DirectoryNotEmptyException e) {
        // The log names all that we put there, so what is left is another program's.
        if (action == Action.DELETE) {
          log.warn(
              "store {}: the folder {} stays, as another program has put files in it",
              store(),
              name);
        } else if (action != Action.FOLDER) {
          folders.change(Names.parent(name), () -> keeper.keepFolder(name));
          folders.forget(name);
        }
      }
    }
  }

  /** Returns what is under a change's name, having made sure that no file is lost with it. */
  private @Nullable Stat vacate(Change change) throws IOException {
    String name = change.name();
    Stat found = lookAt(name);
    if (found == null || found.kind() != Kind.FILE) {
      surprised |= change.base() != null && !change.base().matches(found);
    } else if (isExpected(change, found)) {
      unsynced.drop(tree.key(name), found);
    } else {
      surprised = true;
      keeper.keep(name, found);
    }
    return found;
  }

  private boolean isExpected(Change change, Stat file) throws IOException {
    // One commit gives all its files one time, so the history would take one for another.
    Optional<String> origin = unsynced.otherKeyOf(file, tree.key(change.name()));
    boolean movedHere = origin.isPresent() && !file.isSameFile(tree.find(origin.get()));
    return !movedHere && history.accountsFor(change, file);
  }

  private void makeFolder(Change change, int placeholder) throws IOException {
    // Renaming it into place could replace a folder that another commit has just made.
    if (placeholder != Step.NO_DRAFT) {
      disk.delete(scratch.pathOf(placeholder));
      scratch.releaseDraft(placeholder);
    }
    String name = change.name();
    Access made = folders.require(name).access();
    if (traits.owns(made)) {
      folders.change(name, () -> disk.setAccess(tree.path(name), made, change.access()));
    }
  }

  private void renameIn(Step undrafted) throws IOException {
    Change change = undrafted.change();
    int number = draft(undrafted).draft();
    Path draft = scratch.pathOf(number);
    String folder = Names.parent(change.name());
    persist(
        () -> {
          finish(draft, change, folders.require(folder).access());
          folders.change(folder, () -> renameOver(draft, change));
        });
    if (change.action() == Action.ADOPT) {
      // A rename between two links to one file does nothing.
      disk.delete(draft);
    }
    scratch.releaseDraft(number);
  }

  /** Gives a draft its last bytes, its time and its access. */
  private void finish(Path draft, Change change, Access folder) throws IOException {
    Access wanted = change.access();
    if (wanted.gid() == Access.UNSET && folder.has(SET_GROUP_ID)) {
      wanted = new Access(wanted.mode(), wanted.uid(), folder.gid());
    }
    if (change.action() == Action.WRITE) {
      disk.setModified(draft, history.stampOf(change));
      disk.setAccess(draft, traits.fresh(), wanted);
      unsynced.add(tree.key(change.name()), draft, tree.path(change.name()));
    } else if (change.action() == Action.ADOPT) {
      amend(new Spot(draft, traits.metadata().require(draft)), change, change.writes(), wanted);
    }
  }

  private void renameOver(Path draft, Change change) throws IOException {
    if (Stat.isFolder(vacate(change))) {
      clear(change);
    }
    disk.rename(draft, tree.path(change.name()));
  }

  private void overwrite(Change change) throws IOException {
    Spot file = fileAt(change.name());
    if (file != null && isExpected(change, file.stat())) {
      amend(file, change, change.writes(), change.access());
    } else {
      renameIn(Step.of(change));
    }
  }

  /** Adds to the end of whatever file has the name now, as any other program's append would. */
  private void append(Change change) throws IOException {
    Spot file = fileAt(change.name());
    Base.End end = change.end();
    long length = file == null ? 0 : file.stat().size();
    surprised |=
        file == null
            || !isExpected(change, file.stat())
            || (end != null && (length != end.length() || file.stat().inode() != end.inode()));
    List<Write> added = end == null ? change.writes() : change.writesFrom(end.length(), length);
    if (file != null) {
      amend(file, change, added, change.access());
      return;
    }
    log.warn(
        "store {}: another program has taken {}; a new file has what was appended to it",
        store(),
        change.name());
    if (!added.isEmpty()) {
      renameIn(Step.of(change.asNewFile(added)));
    }
  }

  private void appendAgain(Change change, Base.End end, Strays strays) throws IOException {
    Spot file = strays.find(end, fileAt(change.name()));
    if (file != null) {
      amend(file, change, change.writes(), change.access());
    } else if (end.start() == 0) {
      renameIn(Step.of(change.asNewFile(change.writes())));
    } else {
      append(change);
    }
  }

  /** Writes into a file that exists, and sets its time and access. */
  private void amend(Spot file, Change change, List<Write> added, Access wanted)
      throws IOException {
    Path path = file.path();
    Stat found = file.stat();
    boolean writing = !added.isEmpty() || change.action() == Action.WRITE;
    // A later commit may have made the file read-only, and the JDK opens it to set its time.
    Access present = found.access().plus(writing ? OWNER_READ_WRITE : OWNER_READ);
    disk.setAccess(path, found.access(), present);
    Closeable hold = unsynced.hold(tree.key(change.name()), path, found);
    try (hold) {
      if (writing) {
        try (Handle handle = disk.openToWrite(path)) {
          if (!found.isSameFile(Metadata.BASIC.stat(path))) {
            throw new NoSuchFileException(path.toString(), null, "another program has moved it");
          }
          writes.apply(added, handle);
          if (change.action() == Action.WRITE && found.size() > change.bytesWritten()) {
            handle.truncate(change.bytesWritten());
          }
        }
      }
      try {
        disk.setModified(path, history.stampOf(change));
        disk.setAccess(path, present, wanted);
      } catch (NoSuchFileException takenWithAllItsBytes) {
        surprised = true;
      }
    }
  }

  private @Nullable Spot fileAt(String name) throws IOException {
    Stat found = lookAt(name);
    return found != null && found.kind() == Kind.FILE ? new Spot(tree.path(name), found) : null;
  }

  private @Nullable Stat lookAt(String name) throws IOException {
    return folders.reach(name) ? tree.stat(name, traits.metadata()) : null;
  }

  private String store() {
    return disk.layout().store();
  }
}
