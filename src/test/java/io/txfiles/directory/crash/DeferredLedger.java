package io.txfiles.directory.crash;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/**
 * The ledger of a store that defers publishing. The tree says nothing at a commit, and a file that
 * is taken before an append reaches it is in two parts. So each write and each append is owed on
 * its own.
 */
final class DeferredLedger extends Ledger {
  @Override
  Ledger fresh() {
    return new DeferredLedger();
  }

  @Override
  void acknowledge(Path root) {
    owed.addAll(doubtful.written());
    owed.addAll(doubtful.appended().values());
    forgetReplaced();
  }

  @Override
  void check(Path root) throws IOException {
    forgetReplaced();
    Collection<String> files = files(root).values();
    Set<String> setAside = setAside(root);
    owed.removeIf(
        piece -> !has(files, piece) && mayBeSetAside.contains(piece) && has(setAside, piece));
    for (String piece : owed) {
      if (!has(files, piece)) {
        throw new AssertionError("a content of %d bytes is lost".formatted(piece.length()));
      }
    }
  }

  private void forgetReplaced() {
    List<String> replaced = doubtful.replaced().stream().filter(Objects::nonNull).toList();
    owed.removeIf(piece -> has(replaced, piece));
    doubtful = Effect.none();
  }

  private static boolean has(Collection<String> contents, String piece) {
    return contents.stream().anyMatch(content -> content.contains(piece));
  }
}
