package io.txfiles.directory.tree;

import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Base;
import io.txfiles.directory.log.Change;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What may be in the tree under a name that is being published, beyond what its change found there.
 * The monitor of that name's change guards it.
 */
public final class History {
  /** A name that is refused for good may be committed to without end. */
  private static final int MOST_ATTEMPTS_NOTED = 1000;

  /** The states that commits found, and the times that they left. Null while there are none. */
  private @Nullable Set<Long> states;

  private @Nullable Set<Long> stamps;
  private @Nullable Stat touched;
  private boolean replayed;
  private boolean refused;

  /**
   * That of the first change. If its commit moves the file away, the file bears this from then on.
   */
  private final long firstStamp;

  public History(long firstStamp) {
    this.firstStamp = firstStamp;
  }

  /** Notes a change that an earlier run may have published. */
  public void noteReplay(Change change, long stamp) {
    replayed = true;
    noteStamp(stamp);
    if (change.base() != null) {
      noteState(change.base());
    }
  }

  /** Notes an attempt that failed, and may have got any part of the way. */
  public void noteRefusal(long stamp) {
    refused = true;
    if (stamps == null || stamps.size() < MOST_ATTEMPTS_NOTED) {
      noteStamp(stamp);
    }
  }

  /** Notes a file that is safe to replace. */
  void noteState(Base file) {
    states = states == null ? new HashSet<>() : states;
    states.add(file.state());
  }

  /** Notes a file as it is just before we write into it. */
  void noteTouched(Stat file) {
    touched = file.isSameFile(touched) ? touched : file;
  }

  /** Returns a file as it was before we first wrote into it, or null if we have not. */
  @Nullable Stat beforeTouching(Stat file) {
    return file.isSameFile(touched) ? touched : null;
  }

  public boolean isReplayed() {
    return replayed;
  }

  public boolean wasRefused() {
    return refused;
  }

  /** Returns whether a file under the name is one that a commit found or left there. */
  boolean accountsFor(Change change, long stamp, Stat file) {
    return change.base() == null
        || change.base().matches(file)
        || file.modified() == stamp
        || file.modified() == firstStamp
        || file.isSameFile(touched)
        || (states != null && states.contains(Base.of(file).state()))
        || (stamps != null && stamps.contains(file.modified()));
  }

  private void noteStamp(long stamp) {
    stamps = stamps == null ? new HashSet<>() : stamps;
    stamps.add(stamp);
  }
}
