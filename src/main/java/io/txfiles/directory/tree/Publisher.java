package io.txfiles.directory.tree;

import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.disk.Traits;
import io.txfiles.directory.disk.Unsynced;
import io.txfiles.directory.log.Base;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.log.Change.Write;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.tree.Strays.Spot;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Names;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.AtomicMoveNotSupportedException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.apache.commons.io.function.IORunnable;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes the tree agree with changes, one at a time, and leaves the syncs to {@link Unsynced}. It
 * assumes nothing of what is there, as other programs may change anything at any moment. A change
 * that has failed can be tried again.
 */
public final class Publisher implements Closeable {
  private static final Logger log = LoggerFactory.getLogger(Publisher.class);
  private static final int SET_GROUP_ID = 02000;

  /** How often one step starts again because a name went from under it. */
  private static final int ATTEMPTS = 10;

  private final Disk disk;
  private final Tree tree;
  private final Traits traits;
  private final Unsynced unsynced;
  private final Scratch scratch;
  private final Writes writes;
  private final Amender amender;
  private final Folders folders;
  private final Keeper keeper;
  private final Strays strays;
  private boolean surprised;

  public Publisher(Disk disk, Tree tree, Unsynced unsynced, Scratch scratch) {
    this.disk = disk;
    this.tree = tree;
    this.traits = tree.traits();
    this.unsynced = unsynced;
    this.scratch = scratch;
    this.writes = new Writes(disk);
    this.amender = new Amender(disk, tree, unsynced, writes);
    this.keeper = new Keeper(disk, tree);
    this.folders = new Folders(disk, tree, unsynced);
    this.strays = new Strays(disk, tree);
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
   * Applies a change. Those to the folders above it must be done, and so must the deletions beneath
   * it. Returns whether the name was still as the transaction had found it.
   */
  public boolean publish(Job job) throws IOException {
    surprised = false;
    if (job.history().isReplayed() || job.history().wasRefused()) {
      clearDraftBeside(job.name());
    }
    switch (job.change().action()) {
      case DELETE -> persist(() -> clear(job));
      case FOLDER -> {
        persist(() -> clear(job));
        persist(() -> makeFolder(job));
      }
      case PATCH -> persist(() -> patch(job));
      case WRITE, ADOPT, LINK -> {
        // A rename clears its own way, unless the name's spelling may have to change.
        if (!traits.spelling().isExact()) {
          persist(() -> clear(job));
        }
        if (job.step().inPlace()) {
          persist(() -> overwrite(job));
        } else {
          renameIn(job);
        }
      }
    }
    return !surprised;
  }

  /** Readies one search of the tree for all the files that these appends were made to. */
  public void expect(List<Change> replayed) {
    replayed.stream().map(Change::end).filter(Objects::nonNull).forEach(strays::want);
  }

  /** Returns whether an append's file has left its name. */
  public boolean hasStrayed(Change change) throws IOException {
    Base.End end = change.end();
    Spot here = end == null ? null : fileAt(change.name());
    return end != null && (here == null || here.stat().inode() != end.inode());
  }

  /** Removes the draft that an attempt has left beside a name, or puts a folder back from there. */
  public void clearDraftBeside(String name) throws IOException {
    String beside = tree.draftBeside(name);
    Stat found = lookAt(beside);
    if (found != null) {
      folders.change(
          Names.parent(name),
          () -> {
            if (found.kind() == Kind.FOLDER) {
              disk.rename(tree.path(beside), tree.path(name));
            } else {
              disk.delete(tree.path(beside));
            }
          });
    }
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
        folders.forgetAll();
        if (attempt == ATTEMPTS) {
          throw e;
        }
      }
    }
  }

  /** Removes what a rename or a new folder could not replace, and what is to be gone. */
  private void clear(Job job) throws IOException {
    String name = job.name();
    Action action = job.change().action();
    Stat found = vacate(job);
    if (found == null) {
      return;
    }
    boolean stays = action != Action.DELETE && Stat.isFolder(found) == (action == Action.FOLDER);
    if (stays && Names.last(tree.spellingOf(name)).equals(Names.last(name))) {
      return;
    }
    folders.forget(name);
    try {
      folders.change(
          Names.parent(name),
          () -> {
            if (stays && action == Action.FOLDER) {
              // The JDK takes a rename that changes only the spelling for none.
              disk.rename(tree.path(name), tree.path(tree.draftBeside(name)));
              disk.rename(tree.path(tree.draftBeside(name)), tree.path(name));
            } else {
              disk.delete(tree.path(name));
              unsynced.drop(tree.key(name), found);
            }
          });
    } catch (DirectoryNotEmptyException e) {
      // The log names all that we put there, so what is left is another program's.
      if (action == Action.DELETE) {
        log.warn(
            "store {}: the folder {} stays, as another program has put files in it", store(), name);
      } else if (action == Action.FOLDER) {
        throw e;
      } else {
        folders.change(Names.parent(name), () -> keeper.keepFolder(name));
      }
    }
  }

  /** Returns what is under a change's name, having made sure that no file is lost with it. */
  private @Nullable Stat vacate(Job job) throws IOException {
    Base base = job.change().base();
    Stat found = lookAt(job.name());
    if (found == null || found.kind() != Kind.FILE) {
      surprised |= base != null && !base.matches(found);
    } else if (!isExpected(job, found)) {
      surprised = true;
      keeper.keep(job.name(), found);
      job.history().noteState(Base.of(found));
    }
    return found;
  }

  private boolean isExpected(Job job, Stat file) throws IOException {
    // One commit gives all its files one time, so the history would take one for another.
    Optional<String> origin = unsynced.otherKeyOf(file, tree.key(job.name()));
    boolean movedHere = origin.isPresent() && !file.isSameFile(tree.find(origin.get()));
    return !movedHere && job.history().accountsFor(job.change(), job.stamp(), file);
  }

  private void makeFolder(Job job) throws IOException {
    // Renaming it into place could replace a folder that another commit has just made.
    if (job.step().draft() != Step.NO_DRAFT) {
      disk.delete(scratch.pathOf(job.step().draft()));
      scratch.releaseDraft(job.step().draft());
    }
    String name = job.name();
    Access made = folders.require(name).access();
    if (traits.owns(made)) {
      folders.change(name, () -> disk.setAccess(tree.path(name), made, job.change().access()));
    }
  }

  private void renameIn(Job job) throws IOException {
    int number = draft(job.step()).draft();
    Path draft = scratch.pathOf(number);
    String folder = Names.parent(job.name());
    boolean gone = false;
    try {
      persist(
          () -> {
            finish(draft, job);
            folders.change(folder, () -> renameOver(draft, job));
          });
      // A rename between two links to one file does nothing.
      gone = job.change().action() != Action.ADOPT;
    } catch (AtomicMoveNotSupportedException crossesQuotaOrMount) {
      persist(() -> folders.change(folder, () -> renameFromBeside(draft, job)));
      if (job.change().action() == Action.ADOPT) {
        // Or under its old name it would pass for a file that another program has moved there.
        unsynced.unname(traits.metadata().require(draft));
      }
    } finally {
      if (gone) {
        scratch.releaseDraft(number);
      } else {
        abandon(draft, job);
      }
    }
  }

  /** Gives a draft its last bytes, its time and its access. */
  private void finish(Path draft, Job job) throws IOException {
    Access wanted = accessOf(job);
    if (job.change().action() == Action.WRITE) {
      disk.setModified(draft, job.stamp());
      disk.setAccess(draft, traits.fresh(), wanted);
      unsynced.add(tree.key(job.name()), draft, tree.path(job.name()));
    } else if (job.change().action() == Action.ADOPT) {
      amender.rewrite(new Spot(draft, traits.metadata().require(draft)), job, wanted);
    }
  }

  private Access accessOf(Job job) throws IOException {
    Access wanted = job.change().access();
    Access folder = folders.require(Names.parent(job.name())).access();
    return wanted.gid() == Access.UNSET && folder.has(SET_GROUP_ID)
        ? new Access(wanted.mode(), wanted.uid(), folder.gid())
        : wanted;
  }

  private void renameOver(Path draft, Job job) throws IOException {
    Stat old = vacate(job);
    if (Stat.isFolder(old)) {
      clear(job);
    }
    disk.rename(draft, tree.path(job.name()));
    if (old != null) {
      unsynced.drop(tree.key(job.name()), old);
    }
  }

  /** Copies a finished draft into its target's own folder, from where a rename is allowed. */
  private void renameFromBeside(Path draft, Job job) throws IOException {
    Path beside = tree.path(tree.draftBeside(job.name()));
    disk.delete(beside);
    try {
      if (job.change().action() == Action.LINK) {
        disk.copyLink(draft, beside);
      } else {
        try (Handle source = disk.openBriefly(draft);
            Handle copy = disk.create(beside)) {
          // Before the bytes, as here others can read it.
          disk.setAccess(beside, traits.metadata().require(beside).access(), accessOf(job));
          copy.copyFrom(source, 0, source.size(), 0);
        }
        disk.setModified(beside, job.stamp());
        disk.setAccess(beside, traits.metadata().require(beside).access(), accessOf(job));
        unsynced.add(tree.key(job.name()), beside, tree.path(job.name()));
      }
      renameOver(beside, job);
    } catch (IOException e) {
      abandon(beside, job);
      throw e;
    }
  }

  /** Deletes a draft, and closes it, so that attempts do not fill the disk. */
  private void abandon(Path draft, Job job) throws IOException {
    Stat found = traits.metadata().stat(draft);
    if (found != null) {
      disk.discard(List.of(draft));
      if (job.change().action() != Action.ADOPT
          || !disk.layout().staging().equals(draft.getParent())) {
        unsynced.drop(tree.key(job.name()), found);
      }
    }
  }

  private void overwrite(Job job) throws IOException {
    Spot file = fileAt(job.name());
    if (file != null && isExpected(job, file.stat())) {
      surprised |= !amender.rewrite(file, job, job.change().access());
    } else {
      renameIn(job.with(job.change()));
    }
  }

  private void patch(Job job) throws IOException {
    Change change = job.change();
    Base.End end = change.end();
    Spot file = fileAt(job.name());
    if (end != null && job.history().isReplayed()) {
      Spot original = strays.find(end, file);
      if (original != null) {
        keepLaterBytes(original, job, end);
        amender.rewrite(original, job, change.access());
        return;
      } else if (end.start() == 0) {
        renameIn(job.with(change.asNewFile(change.writes())));
        return;
      }
    }
    // It goes to whatever file has the name now, as any other program's append would.
    List<Write> added = end == null ? change.writes() : change.writesFrom(end.length(), 0);
    if (file == null) {
      surprised = true;
      log.warn(
          "store {}: another program has taken {}; a new file has what was appended to it",
          store(),
          job.name());
      if (!added.isEmpty()) {
        renameIn(job.with(change.asNewFile(Write.inTurn(0, Write.dataOf(added)))));
      }
      return;
    }
    Stat found = file.stat();
    surprised |= !isExpected(job, found);
    if (end == null) {
      surprised |= !amender.rewrite(file, job, change.access());
    } else {
      surprised |= found.size() != end.length() || found.inode() != end.inode();
      surprised |= !amender.append(file, job, Write.dataOf(added));
    }
  }

  /**
   * While an append waited, another program may have added to the file. Its bytes cannot be told
   * from ours that a power cut has torn, so they are set aside before they are overwritten.
   */
  private void keepLaterBytes(Spot file, Job job, Base.End end) throws IOException {
    long later = file.stat().size() - end.length();
    if (job.history().wasRefused()
        && later > 0
        && !job.history().accountsFor(job.change(), job.stamp(), file.stat())) {
      List<Data> added = Write.dataOf(job.change().writesFrom(end.length(), 0));
      if (amender.agreeing(file, end.length(), added) < Math.min(later, Data.length(added))) {
        keeper.keep(job.name(), List.of(new Data.Extent(file.path(), end.length(), later)));
      }
      job.history().noteState(Base.of(file.stat()));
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
