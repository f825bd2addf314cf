package io.txfiles.postgres;

import io.txfiles.internal.FileErrors;
import io.txfiles.internal.Names;
import java.io.IOException;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.Set;
import java.util.UUID;

/** A transaction's open output streams, and the file that each writes to. */
final class Outputs {
  /** One stream. A file is known by its content, which a move keeps. */
  static final class Output {
    private UUID content;
    private String name;
    private boolean dropped;

    private Output(String name, UUID content) {
      this.name = name;
      this.content = content;
    }
  }

  private final FileErrors errors;
  private final Tree tree;
  private final Contents contents;
  private final Undo undo;
  private final Set<Output> open = new HashSet<>();

  Outputs(FileErrors errors, Tree tree, Contents contents, Undo undo) {
    this.errors = errors;
    this.tree = tree;
    this.contents = contents;
    this.undo = undo;
  }

  Output open(String name, Entry file) {
    var output = new Output(name, file.content());
    open.add(output);
    undo.record(
        output,
        () -> {
          output.dropped = true;
          open.remove(output);
        });
    return output;
  }

  void write(Output output, byte[] bytes, int offset, int length) throws IOException, SQLException {
    if (output.dropped) {
      throw errors.refused(
          output.name, "the stream was opened after a savepoint that was restored");
    }
    Entry file = tree.get(output.name);
    // As on a plain file system, what is written to a deleted file goes nowhere.
    if (file != null && file.content().equals(output.content)) {
      append(output.name, file, bytes, offset, length);
    }
  }

  void append(String name, Entry file, byte[] bytes, int offset, int length) throws SQLException {
    if (length > 0) {
      contents.append(file, bytes, offset, length);
      tree.put(name, Entry.draft(file.content(), file.size() + length, file.mode()));
    }
  }

  void close(Output output) {
    open.remove(output);
  }

  /** Has the streams on a file that is written afresh carry on at its new end. */
  void rewritten(Entry before, Entry after) {
    for (Output output : open) {
      if (output.content.equals(before.content())) {
        redirect(output, output.name, after.content());
      }
    }
  }

  /** Has the streams on or beneath {@code from} follow it. */
  void moved(String from, String to) {
    for (Output output : open) {
      if (output.name.equals(from) || Names.isBeneath(output.name, from)) {
        redirect(output, to + output.name.substring(from.length()), output.content);
      }
    }
  }

  private void redirect(Output output, String name, UUID content) {
    String oldName = output.name;
    UUID oldContent = output.content;
    undo.record(
        output,
        () -> {
          output.name = oldName;
          output.content = oldContent;
        });
    output.name = name;
    output.content = content;
  }
}
