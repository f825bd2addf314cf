package io.txfiles.directory.view;

import static java.util.Objects.requireNonNullElse;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.directory.disk.Access;
import io.txfiles.directory.log.Base;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.tree.Tree;
import io.txfiles.internal.Names;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The changes that are logged and not yet in the tree, one for each name. Every commit enters here,
 * and that is what makes it visible. A change is then its committer's to publish, or <i>due</i> in
 * the next round, or <i>waits</i> because the file system has refused it.
 */
public final class Backlog {
  /** The generation of what a recovery has entered. */
  static final long REPLAYED = -1;

  private final Tree tree;
  private final Access newFolder;
  private final ConcurrentSkipListMap<String, Pending> byKey = new ConcurrentSkipListMap<>();
  private final Source view;
  private final Set<Pending> waiting = ConcurrentHashMap.newKeySet();

  /** The appends, by the inode that each is meant for. */
  private final Map<Long, Pending> appends = new ConcurrentHashMap<>();

  private final AtomicInteger size = new AtomicInteger();
  private final AtomicLong memory = new AtomicLong();
  private final AtomicLong surprisedIn = new AtomicLong(REPLAYED);
  private volatile boolean savedHasLeft;
  private volatile boolean anyIsDue;

  private int replayed;

  @GuardedBy("this")
  private Set<Pending> due = new LinkedHashSet<>();

  public Backlog(Tree tree) {
    this.tree = tree;
    this.newFolder = Access.DEFAULT.withMode(tree.traits().freshFolderMode());
    this.view = new Layer(tree, byKey, new OnDisk(tree));
  }

  /** Returns all that is committed. */
  public Source view() {
    return view;
  }

  public @Nullable Pending get(String key) {
    return byKey.get(key);
  }

  public int size() {
    return size.get();
  }

  public int sizeWithoutWaiting() {
    return size.get() - waiting.size();
  }

  /** Returns the bytes of content that are on the heap. */
  public long memory() {
    return memory.get();
  }

  /** Enters a commit's changes, in the order in which they are to appear. */
  public List<Pending> enter(List<Change> changes, long stamp, long generation) {
    var entered = new Pending[changes.size()];
    // Deletions first, or a retry could take a waiting file for one that has lost its folder.
    for (boolean deletions : new boolean[] {true, false}) {
      for (int place = 0; place < entered.length; place++) {
        Change change = changes.get(place);
        if ((change.action() == Action.DELETE) == deletions) {
          entered[place] = enter(change, stamp, generation, place);
        }
      }
    }
    return Arrays.asList(entered);
  }

  /** Enters a change that an earlier run logged, and may have published in whole or in part. */
  public Pending replay(Change change, long stamp) {
    Pending old = byKey.get(tree.key(change.name()));
    // The list of those that wait may be newer than the start of the log.
    boolean known = old != null && old.saved && old.folded.stamp() >= stamp;
    Pending pending = old != null && known ? old : enter(change, stamp, REPLAYED, replayed++);
    pending.history().noteReplay(change, stamp);
    if (!known) {
      makeDue(List.of(pending));
    }
    return pending;
  }

  /** Leaves a commit's changes to the next round, behind all others. */
  public synchronized void makeDue(List<Pending> commit) {
    for (Pending pending : commit) {
      due.remove(pending);
      due.add(pending);
    }
    anyIsDue = true;
  }

  public synchronized List<Pending> takeDue() {
    List<Pending> taken = List.copyOf(due);
    due = new LinkedHashSet<>();
    anyIsDue = false;
    return taken;
  }

  public boolean anyIsDue() {
    return anyIsDue;
  }

  public boolean anyWaits() {
    return !waiting.isEmpty();
  }

  /** Returns those that wait, oldest first. */
  public List<Pending> waiting() {
    return inOrder(waiting);
  }

  /** Returns those with a change from this generation or before, oldest first. */
  public List<Pending> upTo(long generation) {
    return inOrder(byKey.values().stream().filter(each -> each.since() <= generation).toList());
  }

  /** Returns what must be published before a change of this kind, whichever commit has it. */
  public List<Pending> prerequisites(String key, Action action) {
    List<Pending> first = new ArrayList<>(0);
    for (int end = key.indexOf('/'); end >= 0; end = key.indexOf('/', end + 1)) {
      Pending above = byKey.get(key.substring(0, end));
      if (above != null && (action != Action.DELETE || above.action() == Action.FOLDER)) {
        first.add(above);
      }
    }
    if (action != Action.FOLDER) {
      for (Pending beneath : Names.beneath(byKey, key).values()) {
        if (beneath.action() == Action.DELETE) {
          first.add(beneath);
        }
      }
    }
    return first;
  }

  /** Returns whether a file is yet to get an append that was made under another name. */
  public boolean awaitsAppendElsewhere(long inode, String key) {
    Pending append = appends.get(inode);
    return append != null && !append.key().equals(key);
  }

  /** Has a change wait, unless it has left. */
  public void hold(Pending pending, Pending.Refusal why) {
    synchronized (pending) {
      if (!pending.done) {
        pending.refusal = why;
        waiting.add(pending);
      }
    }
  }

  /** Notes that a change is in the list of those that wait, in this form. Hold its monitor. */
  public void saved(Pending pending, Change change) {
    set(pending, new Folded(change, null, pending.folded.stamp()));
    pending.saved = true;
  }

  /**
   * Takes out a change that is published or given up. Hold its monitor.
   *
   * @param asLogged whether doing it again, as a recovery would, has the same effect
   */
  public void remove(Pending pending, boolean asLogged) {
    if (!asLogged) {
      surprisedIn.accumulateAndGet(pending.generation, Math::max);
    }
    if (pending.saved) {
      savedHasLeft = true;
    }
    pending.done = true;
    byKey.remove(pending.key());
    size.decrementAndGet();
    memory.addAndGet(-pending.folded.memory());
    forgetAppend(pending);
    stopWaiting(pending);
  }

  /** Returns the last generation with a change that was not published as it was logged. */
  public long surprisedIn() {
    return surprisedIn.get();
  }

  /** Returns whether the list of those that wait names one that has left. */
  public boolean isListStale() {
    return savedHasLeft;
  }

  /** Notes that the list is about to be made anew. */
  public void startList() {
    savedHasLeft = false;
  }

  private Pending enter(Change change, long stamp, long generation, int place) {
    String key = tree.key(change.name());
    var fresh = new Pending(tree, key, new Folded(change, null, stamp), generation);
    while (true) {
      Pending pending = requireNonNullElse(byKey.get(key), fresh);
      synchronized (pending) {
        if (pending == fresh ? byKey.putIfAbsent(key, fresh) != null : pending.done) {
          continue;
        }
        if (pending == fresh) {
          size.incrementAndGet();
          memory.addAndGet(fresh.folded.memory());
          noteAppend(fresh);
        } else {
          set(pending, pending.folded.then(change, stamp, newFolder));
          stopWaiting(pending);
        }
        pending.generation = generation;
        pending.place = place;
        return pending;
      }
    }
  }

  private void set(Pending pending, Folded next) {
    memory.addAndGet(next.memory() - pending.folded.memory());
    boolean otherFile = !Objects.equals(next.head().end(), pending.folded.head().end());
    if (otherFile) {
      forgetAppend(pending);
    }
    pending.folded = next;
    if (otherFile) {
      noteAppend(pending);
    }
  }

  private void noteAppend(Pending pending) {
    Base.End end = pending.folded.head().end();
    if (end != null && end.inode() != 0) {
      appends.put(end.inode(), pending);
    }
  }

  private void forgetAppend(Pending pending) {
    Base.End end = pending.folded.head().end();
    if (end != null) {
      appends.remove(end.inode(), pending);
    }
  }

  private void stopWaiting(Pending pending) {
    if (pending.refusal != null) {
      pending.refusal = null;
      waiting.remove(pending);
    }
  }

  /** A commit may enter meanwhile, so each is sorted by what it was when first looked at. */
  private static List<Pending> inOrder(Collection<Pending> all) {
    record Placed(Pending pending, long stamp, int place) {}
    return all.stream()
        .map(each -> new Placed(each, each.folded.stamp(), each.place))
        .sorted(Comparator.comparingLong(Placed::stamp).thenComparingInt(Placed::place))
        .map(Placed::pending)
        .toList();
  }
}
