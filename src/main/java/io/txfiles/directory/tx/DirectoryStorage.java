package io.txfiles.directory.tx;

import static java.util.Objects.requireNonNull;

import io.txfiles.core.Contents;
import io.txfiles.core.Detail;
import io.txfiles.core.Found;
import io.txfiles.core.Lifecycle;
import io.txfiles.core.Mode;
import io.txfiles.core.Overlay;
import io.txfiles.core.Storage;
import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.commit.Plan;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.tree.Gate;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.directory.tree.Tree;
import io.txfiles.directory.view.Seen;
import io.txfiles.directory.view.Source;
import io.txfiles.internal.Deadline;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/** The directory, as one running transaction uses it. */
class DirectoryStorage extends DirectoryHold implements Storage<Resource> {
  private final Tree tree;
  private final Source source;
  private final StagedContents contents;
  private final Obstacles obstacles;

  DirectoryStorage(Shared shared, NameLocks locks, Engine engine, Scratch scratch, Source source) {
    super(shared, locks, engine, scratch);
    this.tree = engine.parts().tree();
    this.source = source;
    this.contents = new StagedContents(locks.life, engine, scratch, source);
    this.obstacles = new Obstacles(tree, engine.preflight(), source);
  }

  @Override
  public void commit() throws IOException {
    finish(
        engine
            .committer()
            .commit(plan(), scratch, shared.policy().deferred(), overlay()::withdraw));
  }

  @Override
  public InDoubt prepare() throws IOException {
    Lifecycle life = locks.life;
    var hold = new PreparedHold(shared, locks, engine, scratch);
    hold.prepared =
        engine
            .twoPhase()
            .prepare(
                life.id(),
                life.began(),
                OptionsMark.addedTo(locks.held(), life.options()),
                plan(),
                scratch);
    return hold;
  }

  @Override
  public Overlay<Resource> overlay() {
    return locks.overlay;
  }

  @Override
  public Contents<Resource> contents() {
    return contents;
  }

  @Override
  public List<Overlay<Resource>> uncommitted() {
    return shared.live().values().stream()
        .map(other -> other.overlay)
        .filter(Overlay::isShared)
        .toList();
  }

  @Override
  public String admit(String name) {
    return tree.admit(name);
  }

  @Override
  public String key(String name) {
    return tree.key(name);
  }

  @Override
  public String spell(String folder, String name, @Nullable Resource committed) throws IOException {
    if (tree.traits().spelling().isExact() || name.isEmpty()) {
      return name;
    }
    return Names.child(
        folder,
        committed == null
            ? tree.spellingOfNew(Names.last(name))
            : Names.last(requireNonNull(committed.origin()).name()));
  }

  @Override
  public List<Resource> find(String name, Detail detail) throws IOException {
    List<Resource> found = new ArrayList<>();
    for (Seen seen :
        source.find(name, detail == Detail.FULL ? tree.traits().metadata() : Metadata.BASIC)) {
      found.add(Resource.committed(seen));
    }
    return found;
  }

  @Override
  public Map<String, Resource> children(String folder) throws IOException {
    Map<String, Resource> children = new HashMap<>();
    source
        .children(folder)
        .forEach((segment, seen) -> children.put(segment, Resource.committed(seen)));
    return children;
  }

  @Override
  public Collection<String> list(String folder) throws IOException {
    return source.list(folder);
  }

  @Override
  public <T extends @Nullable Object> T readUnlocked(String name, Mode mode, IOSupplier<T> read)
      throws IOException {
    Gate gate = engine.parts().gate();
    return mode == Mode.SCAN ? gate.list(key(name), read) : gate.look(key(name), read);
  }

  @Override
  public void lock(String name, Mode mode, Duration timeout) throws IOException {
    locks.lock(key(name), mode, timeout);
  }

  @Override
  public void setDeadline(Deadline deadline) throws IOException {
    locks.setDeadline(deadline);
  }

  @Override
  public void checkChange(Found<Resource> found, @Nullable Resource next) throws IOException {
    obstacles.check(found, next);
  }

  @Override
  public int mostChanges() {
    return engine.parts().tuning().changesPerTransaction();
  }

  private Plan plan() throws IOException {
    locks.clearDeadline();
    scratch.closeSpool();
    obstacles.recheck(overlay());
    return new Planner(engine, scratch).plan(overlay(), shared.policy());
  }
}
