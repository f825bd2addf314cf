package io.txfiles.directory.view;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Health;
import io.txfiles.directory.disk.Layout;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Ownership;
import io.txfiles.directory.disk.Traits;
import io.txfiles.directory.log.Change;
import io.txfiles.directory.log.Data;
import io.txfiles.directory.tree.Tree;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.LongAdder;
import org.apache.commons.io.function.IOFunction;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

class LayerTest {
  /** A folder that is being read returns a name twice if it is removed and made again meanwhile. */
  private record Stuttering(Source tree) implements Source {
    @Override
    public Collection<String> list(String folder) {
      return List.of("a", "b", "a");
    }

    @Override
    public List<Seen> find(String name, Metadata detail) throws IOException {
      return tree.find(name, detail);
    }

    @Override
    public Map<String, Seen> children(String folder) throws IOException {
      return tree.children(folder);
    }

    @Override
    public <T> T open(String name, IOFunction<@Nullable List<Data>, T> use) throws IOException {
      return tree.open(name, use);
    }
  }

  @Test
  void aNameThatTheTreeListsTwiceIsListedOnce() throws IOException {
    Path root = new SimDisk().path("/store");
    DirectoryStore.open(root).close();
    var layout = new Layout("store", root);
    var disk =
        new Disk(Ownership.claim(layout), new Health("store", unused -> {}), new LongAdder());
    var tree = new Tree(disk, Traits.probe(disk, layout));
    var deleted = new Pending(tree, "b", new Folded(Change.deleting("b"), null, 1), 0);
    var layer =
        new Layer(tree, new TreeMap<>(Map.of("b", deleted)), new Stuttering(new OnDisk(tree)));

    assertThat(layer.list("")).containsExactly("a");
    disk.close();
  }
}
