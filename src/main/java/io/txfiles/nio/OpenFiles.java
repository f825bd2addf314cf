package io.txfiles.nio;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.function.IORunnable;

/** The files that have channels or unflushed patches, kept in step with moves and deletes. */
final class OpenFiles implements Closeable {
  final Spool spool = new Spool();
  private final FileSystemSession session;
  private final Set<OpenFile> all = new LinkedHashSet<>();
  private final NavigableMap<String, OpenFile> named = new TreeMap<>();

  /** The commit looks at this without the session's lock. */
  private final Set<OpenFile> patched = ConcurrentHashMap.newKeySet();

  OpenFiles(FileSystemSession session) {
    this.session = session;
  }

  /** Returns the file that is open under this name, or else a new one that is not yet filed. */
  OpenFile at(String name) {
    OpenFile file = named.get(name);
    return file != null ? file : new OpenFile(session, name);
  }

  /** Files a file under its name if it is in use. */
  void file(OpenFile file) {
    String name = file.name();
    boolean pending = name != null && file.isPatched();
    if (pending || !file.channels.isEmpty()) {
      all.add(file);
      if (name != null) {
        named.put(name, file);
      }
    }
    if (pending) {
      patched.add(file);
    } else {
      patched.remove(file);
    }
  }

  /** Takes a file out, so that it can be filed again after a change. */
  void remove(OpenFile file) {
    all.remove(file);
    String name = file.name();
    if (name != null) {
      named.remove(name, file);
    }
  }

  /** Returns the size of a file that the transaction knows as {@code stored} bytes long. */
  long size(String name, long stored) throws IOException {
    OpenFile file = named.get(name);
    return file != null && file.isPatched() ? file.size() : stored;
  }

  /** Runs a step that deletes or replaces a name. Channels on it keep the old file, as on Unix. */
  void unlink(String name, IORunnable step) throws IOException {
    OpenFile file = named.get(name);
    if (file == null) {
      step.run();
    } else {
      Patches remains = file.remains();
      step.run();
      file.deleted(remains);
    }
  }

  void moved(String from, String to) {
    // '0' is the character after '/'.
    List<OpenFile> moving = new ArrayList<>(named.subMap(from + '/', from + '0').values());
    OpenFile itself = named.get(from);
    if (itself != null) {
      moving.add(itself);
    }
    moving.forEach(file -> file.moved(to + file.storedName().substring(from.length())));
  }

  boolean hasPatches() {
    return !patched.isEmpty();
  }

  void flushAll() throws IOException {
    for (OpenFile file : List.copyOf(all)) {
      file.flush();
    }
  }

  /** A rollback can undo the flush of a file that was written before the savepoint. */
  void afterRollback() throws IOException {
    List<OpenFile> files = List.copyOf(all);
    for (OpenFile file : files) {
      file.afterRollback();
    }
    for (OpenFile file : files) {
      if (!file.hasWriter()) {
        file.flush();
      }
    }
  }

  @Override
  public void close() throws IOException {
    List<Closeable> parts = new ArrayList<>(List.of(spool));
    all.forEach(file -> file.channels.forEach(channel -> parts.add(channel::abandon)));
    try {
      IOUtils.close(parts.toArray(Closeable[]::new));
    } finally {
      all.clear();
      named.clear();
      patched.clear();
    }
  }
}
