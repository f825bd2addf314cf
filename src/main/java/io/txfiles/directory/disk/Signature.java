package io.txfiles.directory.disk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import io.txfiles.StoreInUseException;
import io.txfiles.internal.Processes;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What the owner file says.
 *
 * @param opening names the owner's process and its lock file, for as long as it has the store open
 */
record Signature(StoreInUseException.Owner owner, @Nullable String opening) {
  private static final Pattern FORM =
      Pattern.compile("pid (\\d{1,18})\nhost (.*)\n(?:open (.*)\n)?");

  /** The file keeps its length, so that it can be written on a full disk. */
  private static final int LENGTH = 300;

  static Signature ofThisProcess() {
    return new Signature(new StoreInUseException.Owner(Processes.pid(), Processes.host()), null);
  }

  static Optional<Signature> read(Layout layout) throws IOException {
    Matcher found;
    try {
      found = FORM.matcher(new String(Files.readAllBytes(layout.owner()), UTF_8));
    } catch (NoSuchFileException unsigned) {
      return Optional.empty();
    }
    if (!found.lookingAt()) {
      return Optional.empty();
    }
    var owner = new StoreInUseException.Owner(Long.parseLong(found.group(1)), found.group(2));
    return Optional.of(new Signature(owner, found.group(3)));
  }

  void write(Layout layout) throws IOException {
    String text = "pid " + owner.pid() + "\nhost " + owner.host() + "\n";
    text += opening == null ? "" : "open " + opening + "\n";
    try (OutputStream out = Files.newOutputStream(layout.owner(), CREATE, WRITE)) {
      out.write((text + " ".repeat(Math.max(0, LENGTH - text.length())) + "\n").getBytes(UTF_8));
    }
  }

  /** Returns what its process would sign with now, if it had this store open. */
  Signature whileOpen(Layout layout) throws IOException {
    // A copy of an open store names a live process too, but has another lock file.
    Stat lock = Metadata.BASIC.stat(layout.lock());
    Object file = lock == null ? null : lock.identity();
    return new Signature(
        owner,
        file == null
            ? null
            : Processes.birthOf(owner.pid()).map(birth -> birth + " " + file).orElse(null));
  }

  /** Returns whether its process is known to have this very store open still. */
  boolean isOpen(Layout layout) throws IOException {
    if (opening == null || !Objects.equals(opening, whileOpen(layout).opening)) {
      return false;
    }
    try {
      // It may have closed the store, and a restore have brought back what it signed before.
      return !Processes.hasProc() || Processes.hasOpen(owner.pid(), layout.lock());
    } catch (AccessDeniedException anotherUsers) {
      return true;
    }
  }
}
