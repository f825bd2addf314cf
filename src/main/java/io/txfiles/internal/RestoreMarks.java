package io.txfiles.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.txfiles.ChangeKind;
import io.txfiles.Transaction;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.FileSystemException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;

/**
 * The files that tell a worklist, or a folder of leases, that it may have been set back. An export
 * and an import put them there, and the next edit or grant acts on one and deletes it. Only a
 * mark's existence counts.
 *
 * <p>It takes a file because a copy keeps all else that a transaction can see, even the versions.
 * The names of lists' and leases' files are here so that a store can tell them without using their
 * packages.
 */
public final class RestoreMarks {
  public static final String LIST_MARK = "worklist.restored";
  public static final String JOURNAL = "journal.jsonl";
  public static final String JOURNAL_FORMAT = "txfiles-worklist-journal";
  public static final String SNAPSHOT = "snapshot.jsonl";

  public static final String LEASES_MARK = "leases.restored";
  public static final String HELD = "held";
  public static final String RELEASED = "released";
  public static final String FLOOR = "leases-floor.jsonl";
  public static final Pattern GRANT = Pattern.compile("[0-9a-f]{64}\\.jsonl");

  private static final int HEADER_BYTES = 1024;

  private RestoreMarks() {}

  /** Returns what a mark says to whoever comes across it. */
  public static byte[] content() {
    return "This folder is a copy or was restored. Keep this file: txfiles deletes it.\n"
        .getBytes(UTF_8);
  }

  /** Returns the full names of the marks that suit a folder with these children. */
  public static List<String> of(Transaction tx, String folder, List<String> children)
      throws IOException {
    List<String> marks = new ArrayList<>();
    if (children.contains(JOURNAL) && isList(tx, folder)) {
      marks.add(Names.child(folder, LIST_MARK));
    }
    if (children.contains(FLOOR)
        || (children.contains(HELD) && hasGrants(tx, Names.child(folder, HELD)))
        || (children.contains(RELEASED) && hasGrants(tx, Names.child(folder, RELEASED)))) {
      marks.add(Names.child(folder, LEASES_MARK));
    }
    return marks;
  }

  /** Leaves a mark, unless it is there. */
  public static void put(Transaction tx, String mark) throws IOException {
    if (!tx.exists(mark)) {
      tx.write(mark, content());
    }
  }

  /**
   * Marks the lists and leases of which {@code tx} has replaced or deleted a file. The copy that it
   * brought in may have no marks, and may lack the leases' folder altogether.
   */
  public static void putWhereOverwritten(Transaction tx) throws IOException {
    Set<String> marks = new TreeSet<>();
    for (Map.Entry<String, ChangeKind> change : tx.changes().entrySet()) {
      if (change.getValue() == ChangeKind.CREATED) {
        continue;
      }
      String file = Names.last(change.getKey());
      String folder = Names.parent(change.getKey());
      if (List.of(JOURNAL, SNAPSHOT, LIST_MARK).contains(file) && isList(tx, folder)) {
        marks.add(Names.child(folder, LIST_MARK));
      } else if (List.of(FLOOR, LEASES_MARK).contains(file)) {
        marks.add(Names.child(folder, LEASES_MARK));
      } else if (GRANT.matcher(file).matches()
          && List.of(HELD, RELEASED).contains(Names.last(folder))) {
        marks.add(Names.child(Names.parent(folder), LEASES_MARK));
      }
    }
    for (String mark : marks) {
      if (canBeFolder(tx, Names.parent(mark))) {
        put(tx, mark);
      }
    }
  }

  private static boolean canBeFolder(Transaction tx, String name) throws IOException {
    return name.isEmpty()
        || (canBeFolder(tx, Names.parent(name))
            && (!tx.exists(name) || tx.attributes(name).isDirectory()));
  }

  private static boolean isList(Transaction tx, String folder) throws IOException {
    String journal = Names.child(folder, JOURNAL);
    try {
      if (!tx.attributes(journal).isRegularFile()) {
        return false;
      }
      try (InputStream in = tx.newInputStream(journal)) {
        // Without its zeros, the header reads the same in UTF-16.
        return new String(in.readNBytes(HEADER_BYTES), ISO_8859_1)
            .replace("\0", "")
            .contains(JOURNAL_FORMAT);
      }
    } catch (FileSystemException notOneOfOurs) {
      return false;
    }
  }

  private static boolean hasGrants(Transaction tx, String folder) throws IOException {
    try {
      return tx.list(folder).stream().anyMatch(GRANT.asMatchPredicate());
    } catch (FileSystemException notOneOfOurs) {
      return false;
    }
  }
}
