package io.txfiles.directory.view;

import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.log.Data;
import java.io.IOException;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.function.IOFunction;
import org.jspecify.annotations.Nullable;

/**
 * Committed names and contents. A caller keeps commits away from the name, by a lock or the gate.
 * Publishing may go on meanwhile.
 */
public interface Source {
  /**
   * Returns each segment of a name, as far as they exist and lead through folders. For the root it
   * returns the root.
   */
  List<Seen> find(String name, Metadata detail) throws IOException;

  /** Returns a folder's children, by their last segments. */
  Map<String, Seen> children(String folder) throws IOException;

  Collection<String> list(String folder) throws IOException;

  /**
   * Has {@code use} open a content. It is handed the bytes of a file, or a link's copy as one
   * extent, or null if it is to read the tree. It may be called again.
   */
  <T> T open(String name, IOFunction<@Nullable List<Data>, T> use) throws IOException;

  /** Returns the name itself, or null if it is absent. */
  default @Nullable Seen get(String name, Metadata detail) throws IOException {
    List<Seen> found = find(name, detail);
    long depth = 1 + name.chars().filter(c -> c == '/').count();
    return found.size() == depth ? found.get(found.size() - 1) : null;
  }
}
