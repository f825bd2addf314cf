package io.txfiles.commons;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import io.txfiles.Transaction;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.charset.Charset;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.transaction.Status;
import org.apache.commons.io.file.PathUtils;
import org.apache.commons.transaction.file.TransactionIdToPathMapper;

/**
 * A transaction's folder in 1.2's work folder. {@code change} holds its new files, {@code delete}
 * an empty file for each delete, and {@code transaction.log} five lines: the id, the status, the
 * level, the timeout and the start time. A commit takes each file away as it applies it.
 */
record Leftover(Path folder) {
  private static final String LOG = "transaction.log";
  private static final String SETTLED = "transaction.settled";
  private static final String REFUSED = "transaction.refused";
  private static final Charset CHARSET = Charset.forName("ISO-8859-15");
  private static final Pattern LINES =
      Pattern.compile("(.+)\\R(-?\\d{1,9})\\R-?\\d+\\R-?\\d+\\R(\\d{1,19})\\s*");

  /** What the log says. */
  record Log(boolean committing, String startTime) {}

  /** Returns whether the folder is a transaction's, and not one of the program's own. */
  boolean isTransaction() {
    return Files.isDirectory(folder, NOFOLLOW_LINKS)
        && (isSettled()
            || Files.exists(folder.resolve(LOG))
            || Files.isDirectory(folder.resolve("change"))
            || Files.isDirectory(folder.resolve("delete")));
  }

  boolean isSettled() {
    return Files.exists(folder.resolve(SETTLED));
  }

  Log readLog(TransactionIdToPathMapper mapper) throws IOException {
    if (Files.exists(folder.resolve(REFUSED))) {
      throw new IOException("it did not fit the store at an earlier start");
    }
    Matcher lines;
    try (InputStream in = Files.newInputStream(folder.resolve(LOG))) {
      lines = LINES.matcher(new String(in.readNBytes(8192), CHARSET));
    }
    if (!lines.matches()) {
      throw new IOException(LOG + " is not five lines of id, status, level, timeout and time");
    }
    if (!belongsTo(lines.group(1), mapper)) {
      throw new IOException(LOG + " is that of another transaction, " + lines.group(1));
    }
    return new Log(Integer.parseInt(lines.group(2)) == Status.STATUS_COMMITTING, lines.group(3));
  }

  /** Does what is left of the commit, and returns the folders in which it deleted. */
  List<String> applyTo(Transaction tx, Consumer<String> warn) throws IOException {
    List<String> thinned = new ArrayList<>();
    for (Path marker : contents("delete")) {
      String name = nameOf("delete", marker);
      try {
        if (Files.isDirectory(marker) || tx.deleteIfExists(name)) {
          thinned.add(Files.isDirectory(marker) ? name : Names.parent(name));
        }
      } catch (DirectoryNotEmptyException e) {
        warn.accept(folder + " deletes \"" + name + "\", a folder with files in it, which is kept");
      }
    }
    for (Path file : contents("change")) {
      if (Files.isDirectory(file)) {
        tx.createDirectories(nameOf("change", file));
      } else {
        try (OutputStream out = tx.newOutputStream(nameOf("change", file))) {
          Files.copy(file, out);
        }
      }
    }
    return thinned;
  }

  /** Says for good that nothing here is to be applied again. */
  void markSettled() throws IOException {
    renameLog(SETTLED);
  }

  /** Says for good that this is an operator's matter: later it could overwrite newer commits. */
  void markRefused() throws IOException {
    renameLog(REFUSED);
  }

  /** Removes a settled folder, the mark last. */
  void remove() throws IOException {
    for (Path entry : Leftovers.children(folder)) {
      if (!entry.endsWith(SETTLED)) {
        PathUtils.delete(entry);
      }
    }
    force();
    Files.delete(folder.resolve(SETTLED));
    Files.delete(folder);
  }

  private boolean belongsTo(String id, TransactionIdToPathMapper mapper) {
    String name = folder.getFileName().toString();
    return id.equals(asLogged(name)) || id.equals(asLogged(mapper.getIdForPath(name)));
  }

  private static String asLogged(Object id) {
    return new String(String.valueOf(id).getBytes(CHARSET), CHARSET);
  }

  private void renameLog(String name) throws IOException {
    Files.move(folder.resolve(LOG), folder.resolve(name), StandardCopyOption.ATOMIC_MOVE);
    force();
  }

  private void force() throws IOException {
    // Other systems cannot open a folder to force it.
    if (folder.getFileSystem().supportedFileAttributeViews().contains("posix")) {
      boolean interrupted = Thread.interrupted();
      try (FileChannel channel = FileChannel.open(folder)) {
        channel.force(true);
      } finally {
        if (interrupted) {
          Thread.currentThread().interrupt();
        }
      }
    }
  }

  private List<Path> contents(String part) throws IOException {
    Path top = folder.resolve(part);
    if (Files.notExists(top)) {
      return List.of();
    }
    try (Stream<Path> all = Files.walk(top)) {
      return all.skip(1).sorted().toList();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  /** Goes by URI, which reads a name as UTF-8 in every locale. */
  private String nameOf(String part, Path entry) {
    String name = folder.resolve(part).toUri().relativize(entry.toUri()).getPath();
    return name.endsWith("/") ? name.substring(0, name.length() - 1) : name;
  }
}
