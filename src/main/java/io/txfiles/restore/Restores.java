package io.txfiles.restore;

import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.internal.Names;
import io.txfiles.internal.RestoreMarks;
import io.txfiles.internal.Waits;
import io.txfiles.worklist.Worklist;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * For a store that was set back by other means than an export or an import: a volume's snapshot, a
 * copy of its folder, or a database's backup.
 */
public final class Restores {
  private static final Logger log = LoggerFactory.getLogger(Restores.class);

  private Restores() {}

  /**
   * Declares that a store has been restored. Every mirror of a worklist then gets a full update,
   * and no lease gets a fencing number that it had before. Call it before the store is used again.
   * It looks at every name in the store, and a needless or repeated call does no other harm.
   *
   * @param leaseFolders folders of leases that may have had their first grant after the backup, and
   *     so cannot be found in it
   * @return the folders of the lists and leases, sorted
   */
  public static List<String> declare(Store store, String... leaseFolders) throws IOException {
    Set<String> marks = new TreeSet<>();
    for (String folder : leaseFolders) {
      marks.add(Names.child(Names.normalize(store.name(), folder), RestoreMarks.LEASES_MARK));
    }
    try (Transaction snapshot = store.snapshot()) {
      snapshot.setTimeout(ChronoUnit.FOREVER.getDuration());
      find(snapshot, "", marks);
    }
    Store.Work<RuntimeException> marking =
        tx -> {
          for (String mark : marks) {
            RestoreMarks.put(tx, mark);
          }
        };
    Waits.tolerate(() -> store.run(marking), log::warn);
    for (String mark : marks) {
      if (Names.last(mark).equals(RestoreMarks.LIST_MARK)) {
        // It acts on the mark now, in case the list has been edited since the restore.
        Worklist.at(store, Names.parent(mark)).compact();
      }
    }
    return marks.stream().map(Names::parent).distinct().sorted().toList();
  }

  private static void find(Transaction snapshot, String folder, Set<String> marks)
      throws IOException {
    List<String> children = snapshot.list(folder);
    marks.addAll(RestoreMarks.of(snapshot, folder, children));
    for (String child : children) {
      String name = Names.child(folder, child);
      try {
        if (snapshot.attributes(name).isDirectory()) {
          find(snapshot, name, marks);
        }
      } catch (AccessDeniedException e) {
        // Such as a volume's lost+found. What we cannot read holds no list that we could serve.
        log.debug("passing over {}", name, e);
      }
    }
  }
}
