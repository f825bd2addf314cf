package io.txfiles.directory.commit;

import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.disk.Syncer;
import io.txfiles.directory.tree.Gate;
import io.txfiles.directory.tree.Tree;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Executor;

/** Makes published changes durable, while later commits go on changing the tree. */
record TreeSync(Disk disk, Tree tree, Gate gate, SharedSyncs syncs, Executor workers) {
  private record Opened(Stat stat, Syncer syncer) {}

  /**
   * A name that has since been replaced or removed needs nothing: a later entry of the log covers
   * it. But that entry does not name what earlier commits deleted from a folder that it removes,
   * and a crash could bring the folder back with them. So every ancestor is forced too, deepest
   * first: if we miss the old folder, we then save its removal.
   */
  void force(Collection<String> changed) throws IOException {
    Parallel.forEach(workers, List.copyOf(changed), this::forceFile);
    Set<String> seen = new HashSet<>();
    Map<Long, List<String>> byDepth = new TreeMap<>(Comparator.reverseOrder());
    for (String name : changed) {
      for (String each = name; !each.isEmpty() && seen.add(Names.parent(each)); ) {
        each = Names.parent(each);
        long depth = each.isEmpty() ? -1 : each.chars().filter(c -> c == '/').count();
        byDepth.computeIfAbsent(depth, unused -> new ArrayList<>()).add(each);
      }
    }
    for (List<String> folders : byDepth.values()) {
      Parallel.forEach(workers, folders, this::forceFolder);
    }
  }

  private void forceFile(String name) throws IOException {
    forceIfThere(name, Set.of(Kind.FILE, Kind.FOLDER));
  }

  private void forceFolder(String name) throws IOException {
    forceIfThere(name, Set.of(Kind.FOLDER));
  }

  private void forceIfThere(String name, Set<Kind> kinds) throws IOException {
    Optional<Opened> opened = gate.look(tree.key(name), () -> open(name, kinds));
    if (opened.isPresent()) {
      try (Syncer syncer = opened.get().syncer()) {
        syncs.force(opened.get().stat(), syncer);
      }
    }
  }

  private Optional<Opened> open(String name, Set<Kind> kinds) throws IOException {
    Stat found = tree.find(name);
    if (found == null
        || !kinds.contains(found.kind())
        || (found.kind() == Kind.FOLDER && !disk.forcesFolders())) {
      return Optional.empty();
    }
    try {
      return Optional.of(new Opened(found, disk.openToForce(tree.path(name))));
    } catch (NoSuchFileException takenByAnotherProgram) {
      return Optional.empty();
    }
  }
}
