package io.txfiles.directory.view;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.tree.Tree;
import io.txfiles.internal.Attributes.Kind;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.ConcurrentSkipListMap;
import org.apache.commons.io.function.IOFunction;
import org.jspecify.annotations.Nullable;

/** One moment of the store: what has changed since, as it was, over what is committed now. */
public final class Snapshot {
  /**
   * A name as it was.
   *
   * @param content null for a file that has only been added to, and so still has its old bytes
   */
  private record Before(
      Tree tree, Source live, String name, @Nullable Seen seen, @Nullable OldContent content)
      implements Cover {

    @Override
    public @Nullable Kind kind() {
      return seen == null ? null : seen.stat().kind();
    }

    @Override
    public boolean isFinal() {
      return true;
    }

    @Override
    public <T> T open(IOFunction<@Nullable List<Data>, T> use) throws IOException {
      List<Data> kept = content == null ? null : content.parts();
      long length = requireNonNull(seen).stat().size();
      if (kept != null) {
        return use.apply(kind() == Kind.LINK ? kept : Data.first(length, kept));
      }
      return live.open(
          name, held -> use.apply(Data.first(length, held != null ? held : tree.whole(name))));
    }
  }

  private final Tree tree;
  private final Source live;
  private final ConcurrentSkipListMap<String, Before> covers = new ConcurrentSkipListMap<>();
  private final Source view;
  private volatile @Nullable IOException failure;

  @GuardedBy("this")
  private boolean closed;

  Snapshot(Tree tree, Source live) {
    this.tree = tree;
    this.live = live;
    this.view = new Layer(tree, covers, live);
  }

  public Source view() {
    return view;
  }

  /** Returns why an old content could not be kept, after which the view is no longer true. */
  public @Nullable IOException failure() {
    return failure;
  }

  /** Returns whether it has yet to keep something of a name that is about to change. */
  boolean needs(String key, boolean losesContent) {
    Before known = covers.get(key);
    return failure == null
        && (known == null || (losesContent && known.kind() == Kind.FILE && known.content == null));
  }

  synchronized void keep(
      String key, String name, @Nullable Seen now, @Nullable OldContent content) {
    Before known = covers.get(key);
    if (!closed) {
      Seen then =
          known != null ? known.seen : now == null ? null : new Seen(now.name(), now.stat(), false);
      covers.put(
          key,
          new Before(
              tree,
              live,
              then == null ? name : then.name(),
              then,
              content == null ? null : content.share()));
    }
  }

  void fail(IOException cause) {
    failure = cause;
  }

  void close() {
    synchronized (this) {
      closed = true;
    }
    for (var each = covers.pollFirstEntry(); each != null; each = covers.pollFirstEntry()) {
      OldContent content = each.getValue().content;
      if (content != null) {
        content.release();
      }
    }
  }
}
