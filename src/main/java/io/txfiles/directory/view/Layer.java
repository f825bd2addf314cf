package io.txfiles.directory.view;

import static java.util.Objects.requireNonNull;

import io.txfiles.directory.disk.Access;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.tree.Tree;
import io.txfiles.internal.Attributes.Kind;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import org.apache.commons.io.function.IOFunction;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Covers of some names, by key, over a source that answers for the rest.
 *
 * <p>A cover may leave at any moment, once the source below shows the same. So the covers are
 * always read first.
 */
record Layer(Tree tree, NavigableMap<String, ? extends Cover> covers, Source below)
    implements Source {

  @Override
  public List<Seen> find(String name, Metadata detail) throws IOException {
    if (covers.isEmpty() || name.isEmpty()) {
      return below.find(name, detail);
    }
    List<String> steps = Names.lineage(name);
    steps = steps.subList(1, steps.size());
    List<@Nullable Cover> own = new ArrayList<>();
    for (String step : steps) {
      Cover cover = covers.get(tree.key(step));
      own.add(cover);
      if (cover != null && cover.kind() != Kind.FOLDER && anyBeneath(step, cover) == null) {
        break;
      }
    }
    int deepest = own.lastIndexOf(null);
    List<Seen> under =
        deepest < 0
            ? List.of()
            : below.find(steps.get(deepest), deepest == steps.size() - 1 ? detail : Metadata.BASIC);
    List<Seen> found = new ArrayList<>();
    for (int i = 0; i < own.size() && (i == 0 || Stat.isFolder(found.get(i - 1).stat())); i++) {
      Cover cover = own.get(i);
      Seen seen = cover != null ? cover.seen() : i < under.size() ? under.get(i) : null;
      Cover child =
          isFolder(seen) || (seen != null && cover != null)
              ? null
              : anyBeneath(steps.get(i), cover);
      if (seen == null && child == null) {
        break;
      }
      found.add(child != null ? folderOf(child, i) : requireNonNull(seen));
    }
    return found;
  }

  @Override
  public Map<String, Seen> children(String folder) throws IOException {
    if (covers.isEmpty()) {
      return below.children(folder);
    }
    Map<String, Seen> children = new HashMap<>();
    for (Seen child :
        merge(
                folder,
                () -> below.children(folder),
                Cover::seen,
                (old, implied) -> old != null && isFolder(old) ? old : implied)
            .values()) {
      children.put(Names.last(child.name()), child);
    }
    return children;
  }

  @Override
  public Collection<String> list(String folder) throws IOException {
    if (covers.isEmpty()) {
      return below.list(folder);
    }
    return merge(
            folder,
            // A name that is published during the listing may come twice.
            () ->
                below.list(folder).stream()
                    .distinct()
                    .collect(Collectors.toMap(each -> each, each -> each)),
            cover -> cover.kind() == null ? null : Names.last(cover.name()),
            (old, implied) -> old != null ? old : Names.last(implied.name()))
        .values();
  }

  @Override
  public <T> T open(String name, IOFunction<@Nullable List<Data>, T> use) throws IOException {
    String key = tree.key(name);
    Cover cover = covers.get(key);
    try {
      if (cover != null) {
        return cover.open(use);
      }
    } catch (IOException e) {
      // A cover that has left may have taken its files with it.
      if (covers.get(key) == cover) {
        throw e;
      }
    }
    return below.open(name, use);
  }

  /** Returns something of each child of a folder, by the key of its segment. */
  private <T> Map<String, T> merge(
      String folder,
      IOSupplier<Map<String, T>> under,
      IOFunction<Cover, @Nullable T> ofCover,
      BiFunction<@Nullable T, Seen, T> withImplied)
      throws IOException {
    String prefix = Names.child(tree.key(folder), "");
    Map<String, @Nullable T> own = new HashMap<>();
    Map<String, Cover> deeper = new HashMap<>();
    for (var entry : Names.beneath(covers, tree.key(folder)).entrySet()) {
      String rest = entry.getKey().substring(prefix.length());
      int slash = rest.indexOf('/');
      if (slash < 0) {
        own.put(rest, ofCover.apply(entry.getValue()));
      } else if (entry.getValue().kind() != null) {
        deeper.putIfAbsent(rest.substring(0, slash), entry.getValue());
      }
    }
    Map<String, T> merged = new HashMap<>();
    Seen lower = below.get(folder, Metadata.BASIC);
    if (lower != null && Stat.isFolder(lower.stat())) {
      try {
        under.get().forEach((segment, child) -> merged.put(tree.key(segment), child));
      } catch (IOException e) {
        // Publishing takes a folder away for a moment to spell it anew. Its children are covered.
        if (!(e.getCause() instanceof NoSuchFileException)) {
          throw e;
        }
      }
    }
    own.forEach((segment, child) -> merged.compute(segment, (unused, old) -> child));
    int depth = Names.lineage(folder).size() - 1;
    deeper.forEach(
        (segment, child) -> {
          Cover cover = covers.get(prefix + segment);
          if (own.get(segment) == null && (cover == null || !cover.isFinal())) {
            merged.put(segment, withImplied.apply(merged.get(segment), folderOf(child, depth)));
          }
        });
    return merged;
  }

  private @Nullable Cover anyBeneath(String name, @Nullable Cover own) {
    if (own != null && own.isFinal()) {
      // Or each lookup beneath an absent folder would go through all its absent names.
      return null;
    }
    for (Cover cover : Names.beneath(covers, tree.key(name)).values()) {
      if (cover.kind() != null) {
        return cover;
      }
    }
    return null;
  }

  private static boolean isFolder(@Nullable Seen seen) {
    return seen != null && Stat.isFolder(seen.stat());
  }

  /** Returns a folder that another program has taken or replaced above a cover, which needs it. */
  private static Seen folderOf(Cover child, int depth) {
    return new Seen(
        Names.lineage(child.name()).get(depth + 1),
        Stat.planned(Kind.FOLDER, 0, 0, Access.DEFAULT),
        false);
  }
}
