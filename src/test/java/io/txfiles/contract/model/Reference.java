package io.txfiles.contract.model;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/**
 * Transactions done the slow and obvious way: work on a copy of the committed tree, and to undo,
 * take a fresh copy and make the remaining calls again.
 */
final class Reference {
  private final Path scratch;
  private final List<Call> calls = new ArrayList<>();
  private PlainTree committed;
  private PlainTree working;
  private int copies;

  Reference(Path initial, Path scratch, Describer describer) throws IOException {
    this.scratch = Files.createDirectories(scratch);
    committed = new PlainTree(initial, describer);
    working = copyOf(committed);
  }

  PlainTree working() {
    return working;
  }

  Path committedRoot() {
    return committed.root();
  }

  Set<Object> apply(Call call) throws IOException {
    calls.add(call);
    return working.apply(call);
  }

  int mark() {
    return calls.size();
  }

  void rollbackTo(int mark) throws IOException {
    calls.subList(mark, calls.size()).clear();
    working.discard();
    working = copyOf(committed);
    for (Call call : calls) {
      working.apply(call);
    }
  }

  void commit() throws IOException {
    committed.discard();
    committed = copyOf(working);
    rollbackTo(0);
  }

  private PlainTree copyOf(PlainTree tree) throws IOException {
    return tree.copyTo(scratch.resolve("copy" + copies++));
  }
}
