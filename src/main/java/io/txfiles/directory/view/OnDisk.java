package io.txfiles.directory.view;

import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Stat;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.tree.Tree;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.function.IOFunction;
import org.jspecify.annotations.Nullable;

/** The tree alone. */
record OnDisk(Tree tree) implements Source {

  /** Walks down from the root, so that no symbolic link is ever followed. */
  @Override
  public List<Seen> find(String name, Metadata detail) throws IOException {
    List<Seen> found = new ArrayList<>();
    for (int end = name.indexOf('/'); ; end = name.indexOf('/', end + 1)) {
      String step = end < 0 ? name : name.substring(0, end);
      Stat stat = tree.stat(step, end < 0 ? detail : Metadata.BASIC);
      try {
        if (stat != null) {
          found.add(new Seen(tree.spellingOf(step), stat, true));
        }
      } catch (NoSuchFileException goneSinceTheStat) {
        return found;
      }
      if (end < 0 || !Stat.isFolder(stat)) {
        return found;
      }
    }
  }

  @Override
  public Map<String, Seen> children(String folder) throws IOException {
    Map<String, Seen> children = new HashMap<>();
    for (String segment : list(folder)) {
      String name = Names.child(folder, segment);
      Stat stat = tree.stat(name, tree.traits().metadata());
      if (stat != null) {
        children.put(segment, new Seen(name, stat, true));
      }
    }
    return children;
  }

  @Override
  public Collection<String> list(String folder) throws IOException {
    return tree.children(folder);
  }

  @Override
  public <T> T open(String name, IOFunction<@Nullable List<Data>, T> use) throws IOException {
    return use.apply(null);
  }
}
