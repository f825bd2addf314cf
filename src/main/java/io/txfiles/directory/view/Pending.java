package io.txfiles.directory.view;

import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Base;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.tree.History;
import io.txfiles.directory.tree.Tree;
import io.txfiles.internal.Attributes.Kind;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.io.function.IOFunction;
import org.jspecify.annotations.Nullable;

/**
 * A name whose committed state is not yet in the tree. Whoever publishes it or changes it holds its
 * monitor. Readers need none: what they are handed stays true when it has been published.
 */
public final class Pending implements Cover {
  /** Why a change waits. */
  public record Refusal(String reason, @Nullable IOException cause) {}

  private final Tree tree;
  private final String key;
  private final History history;

  /** The generation of the log that has its first change. */
  private final long since;

  // Backlog sets these.
  volatile Folded folded;
  volatile long generation;
  volatile int place;
  volatile boolean done;
  volatile boolean saved;
  volatile @Nullable Refusal refusal;

  Pending(Tree tree, String key, Folded folded, long generation) {
    this.tree = tree;
    this.key = key;
    this.folded = folded;
    this.since = generation;
    this.history = new History(folded.stamp());
  }

  public String key() {
    return key;
  }

  public Folded folded() {
    return folded;
  }

  public Action action() {
    return folded.head().action();
  }

  public History history() {
    return history;
  }

  public long since() {
    return since;
  }

  /** Returns whether it has left the backlog. */
  public boolean isDone() {
    return done;
  }

  public @Nullable Refusal refusal() {
    return refusal;
  }

  @Override
  public String name() {
    return folded.head().name();
  }

  @Override
  public @Nullable Kind kind() {
    return switch (action()) {
      case DELETE -> null;
      case FOLDER -> Kind.FOLDER;
      case LINK -> Kind.LINK;
      case WRITE, ADOPT, PATCH -> Kind.FILE;
    };
  }

  /** Another program may have made a folder here, since a patch or between logged commits. */
  @Override
  public boolean isFinal() {
    return action() != Action.PATCH && since != Backlog.REPLAYED;
  }

  @Override
  public @Nullable Seen seen() throws IOException {
    Kind kind = kind();
    if (kind == null) {
      return null;
    }
    Folded now = folded;
    Change head = now.head();
    long size = 0;
    if (kind != Kind.FOLDER) {
      Stat under = under(head);
      if (under == null && head.action() != Action.WRITE && (done || head.writes().isEmpty())) {
        // It has just been published and its staged file deleted, or a neighbour has taken it.
        Stat published = tree.find(head.name(), tree.traits().metadata());
        return published == null ? null : new Seen(head.name(), published, true);
      }
      size =
          kept(now, under)
              + (head.writes().isEmpty() && now.joined() == null ? 0 : added(now, under));
    }
    Access access = head.access();
    int owner = access.uid() == Access.UNSET ? tree.traits().fresh().uid() : access.uid();
    return new Seen(
        head.name(),
        Stat.planned(kind, size, now.stamp(), new Access(access.mode(), owner, access.gid())),
        false);
  }

  @Override
  public <T> T open(IOFunction<@Nullable List<Data>, T> use) throws IOException {
    Folded now = folded;
    Change head = now.head();
    if (head.action() == Action.PATCH && head.writes().isEmpty()) {
      return use.apply(null);
    }
    Stat under = under(head);
    if (under == null && head.staged() != null) {
      throw new NoSuchFileException(head.requireStaged().toString());
    }
    List<Data> parts = new ArrayList<>();
    if (under != null) {
      Path file = head.staged() != null ? head.staged() : tree.path(head.name());
      parts.add(new Data.Extent(file, 0, kept(now, under)));
    }
    parts.addAll(now.content().last(added(now, under)));
    return use.apply(parts);
  }

  /** Returns the file that the change builds on, if it has one and that is there. */
  private @Nullable Stat under(Change head) throws IOException {
    if (head.action() != Action.PATCH) {
      return head.staged() == null ? null : Metadata.BASIC.stat(head.staged());
    }
    Stat found = tree.find(head.name());
    return found != null && found.kind() == Kind.FILE ? found : null;
  }

  /** Returns how many of that file's bytes come first. */
  private static long kept(Folded change, @Nullable Stat under) {
    if (under == null) {
      return 0;
    }
    return change.head().writes().isEmpty() ? under.size() : Math.min(under.size(), change.start());
  }

  /** Returns how many of the change's follow: only the new ones, if the file has lost its end. */
  private static long added(Folded change, @Nullable Stat under) {
    Base.End end = change.head().end();
    boolean shortened = end != null && (under == null || under.size() < end.start());
    return change.content().length() - (shortened && end != null ? end.length() - end.start() : 0);
  }
}
