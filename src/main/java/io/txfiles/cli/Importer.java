package io.txfiles.cli;

import static java.nio.file.StandardOpenOption.CREATE_NEW;

import io.txfiles.Transaction;
import io.txfiles.cli.ImportReport.Action;
import io.txfiles.cli.SourceTree.Item;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.InvalidPathException;
import java.nio.file.OpenOption;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/** Walks the source and the store side by side, and makes the second like the first. */
final class Importer {
  private static final int BUFFER = 1 << 16;

  /**
   * What an import may remove.
   *
   * @param extras whether to delete what the source does not have
   * @param source the source's own name, if it lies in the store; it is never deleted
   */
  record Deletion(boolean extras, Optional<String> source) {}

  private final SourceTree tree;
  private final StoreContents store;
  private final Deletion deletion;
  private final Progress progress;
  private final ImportReport report;
  private final byte[] ours = new byte[BUFFER];
  private final byte[] theirs = new byte[BUFFER];

  /** Null in a dry run. */
  private final @Nullable Transaction tx;

  Importer(
      SourceTree tree,
      StoreContents store,
      @Nullable Transaction tx,
      Deletion deletion,
      Progress progress,
      ImportReport report) {
    this.tree = tree;
    this.store = store;
    this.tx = tx;
    this.deletion = deletion;
    this.progress = progress;
    this.report = report;
  }

  void run() throws IOException {
    Item root = tree.root();
    String to = tree.nameInStore("");
    boolean existed = ensureFolder(to);
    merge(root, existed ? store.list(to) : List.of());
  }

  /** Creates a folder and its missing parents, and returns whether it was there already. */
  private boolean ensureFolder(String folder) throws IOException {
    boolean existed = store.hasFolder(folder);
    if (!existed && !folder.isEmpty()) {
      ensureFolder(Names.parent(folder));
      createFolder(folder);
    }
    return existed;
  }

  private void merge(Item folder, List<String> stored) throws IOException {
    String name = tree.nameInStore(folder.name());
    // By the listing alone, so the copy of an entry that could not be read stays.
    for (String child : stored) {
      if (deletion.extras() && Collections.binarySearch(folder.children(), child) < 0) {
        remove(Names.child(name, child));
      }
    }
    for (String child : folder.children()) {
      Optional<Item> item = tree.child(folder, child);
      if (item.isPresent()) {
        bring(item.get(), Collections.binarySearch(stored, child) >= 0);
      }
    }
  }

  private void bring(Item item, boolean isListed) throws IOException {
    String name = tree.nameInStore(item.name());
    long done = progress.done() + item.work();
    try {
      FileInfo old = isListed ? store.find(name).orElse(null) : null;
      if (item.entry().isFolder()) {
        bringFolder(item, name, old);
      } else {
        bringFile(item, name, old);
        progress.advanceTo(done);
      }
    } catch (InvalidPathException e) {
      tree.leaveOut(item.name(), e.getReason());
    } catch (FileAlreadyExistsException e) {
      tree.leaveOut(item.name(), "the store's file system takes this name for another one");
    }
  }

  private void bringFolder(Item item, String name, @Nullable FileInfo old) throws IOException {
    if (old != null && old.isFolder()) {
      merge(item, store.list(name));
    } else {
      if (old != null) {
        remove(name);
      }
      createFolder(name);
      merge(item, List.of());
    }
  }

  private void bringFile(Item item, String name, @Nullable FileInfo old) throws IOException {
    if (old != null && old.isFolder() && holdsSource(name)) {
      tree.leaveOut(item.name(), "would replace the folder that holds the source");
      return;
    }
    if (old != null && old.isFolder() && !deletion.extras() && !store.list(name).isEmpty()) {
      tree.leaveOut(item.name(), "would replace a folder that is not empty, which needs --delete");
      return;
    }
    boolean isNew = old == null || !old.isFile();
    boolean sameBytes = old != null && old.isFile() && hasSameBytes(item, name, old);
    if (old != null && sameBytes && item.entry().isExecutableLike(old)) {
      report.unchanged();
      return;
    }
    if (old != null && isNew) {
      remove(name);
    }
    if (tx != null) {
      if (!sameBytes) {
        OpenOption[] options = isNew ? new OpenOption[] {CREATE_NEW} : new OpenOption[0];
        try (InputStream in = progress.counting(open(item));
            OutputStream out = tx.newOutputStream(name, options)) {
          IOUtils.copyLarge(in, out, ours);
        }
      }
      item.entry().passPermissionsTo(tx, name, isNew);
    }
    report.add(isNew ? Action.ADDED : Action.REPLACED, name);
  }

  private boolean hasSameBytes(Item item, String name, FileInfo old) throws IOException {
    if (old.size() != item.entry().size()) {
      return false;
    }
    long start = progress.done();
    try (InputStream source = progress.counting(open(item));
        InputStream stored = store.read(name)) {
      for (int count = BUFFER; count == BUFFER; ) {
        count = source.readNBytes(ours, 0, BUFFER);
        if (!Arrays.equals(ours, 0, count, theirs, 0, stored.readNBytes(theirs, 0, BUFFER))) {
          progress.advanceTo(start);
          return false;
        }
      }
      return true;
    }
  }

  private InputStream open(Item item) throws IOException {
    return new LocalFile(tree.shown(item.name()), item.path()).open();
  }

  private void createFolder(String name) throws IOException {
    if (tx != null) {
      tx.createDirectories(name);
    }
    report.add(Action.ADDED, name + '/');
  }

  /** Removes all that may go, and returns whether that was everything. */
  private boolean remove(String name) throws IOException {
    if (deletion.source().filter(name::equals).isPresent() || tree.isLostAndFoundInStore(name)) {
      return false;
    }
    boolean isFolder = store.find(name).filter(FileInfo::isFolder).isPresent();
    boolean goes = !holdsSource(name);
    if (isFolder) {
      for (String child : store.list(name)) {
        goes &= remove(Names.child(name, child));
      }
    }
    if (goes) {
      if (tx != null) {
        tx.delete(name);
      }
      report.add(Action.DELETED, isFolder ? name + '/' : name);
    }
    return goes;
  }

  private boolean holdsSource(String name) {
    return deletion.source().filter(source -> Names.isWithin(source, name)).isPresent();
  }
}
