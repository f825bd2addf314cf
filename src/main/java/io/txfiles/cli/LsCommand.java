package io.txfiles.cli;

import io.txfiles.ResourceAttributes;
import io.txfiles.Transaction;
import io.txfiles.internal.Names;
import io.txfiles.json.JsonLine;
import java.io.IOException;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "ls", description = "List a folder of a store.")
final class LsCommand extends StoreCommand {
  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "NAME",
      description = "A folder or file. The default is the root.")
  private String start = "";

  @Option(
      names = {"-R", "--recursive"},
      description = "List all that is beneath it.")
  private boolean recursive;

  @Option(
      names = {"-l", "--long"},
      description = "Show permissions, sizes and times.")
  private boolean detailed;

  private enum Kind {
    FILE,
    FOLDER,
    LINK,
    OTHER
  }

  private record Row(String name, ResourceAttributes attributes, @Nullable String target) {
    String shown() {
      return attributes.isDirectory() ? name + '/' : name;
    }

    Kind kind() {
      if (attributes.isRegularFile()) {
        return Kind.FILE;
      }
      return attributes.isDirectory() ? Kind.FOLDER : target != null ? Kind.LINK : Kind.OTHER;
    }

    String permissions() {
      return PosixFilePermissions.toString(attributes.permissions());
    }

    Instant modified() {
      return attributes.lastModifiedTime().toInstant();
    }

    JsonLine json() {
      JsonLine json =
          JsonLine.of("name", name)
              .put("kind", kind())
              .put("size", attributes.size())
              .put("permissions", permissions())
              .put("modifiedAt", modified());
      return target == null ? json : json.put("target", target);
    }
  }

  @Override
  void run(Call call) throws IOException {
    List<Row> rows = new ArrayList<>();
    try (OpenStore store = call.location().open();
        Transaction tx = store.begin(call.location().reading())) {
      Row first = row(tx, start, start);
      if (first.attributes().isDirectory()) {
        list(tx, "", rows);
      } else {
        rows.add(first);
      }
    }
    if (call.json()) {
      Iterable<JsonLine> entries = () -> rows.stream().map(Row::json).iterator();
      call.out().json(JsonLine.of("entries", entries));
    } else if (detailed) {
      call.out().lines(table(rows).lines());
    } else {
      call.out().lines(rows.stream().map(row -> Text.name(row.shown())).toList());
    }
  }

  private void list(Transaction tx, String folder, List<Row> rows) throws IOException {
    for (String child : tx.list(Names.join(start, folder))) {
      String name = Names.child(folder, child);
      Row row = row(tx, Names.join(start, name), name);
      rows.add(row);
      if (recursive && row.attributes().isDirectory()) {
        list(tx, name, rows);
      }
    }
  }

  private static Row row(Transaction tx, String name, String shown) throws IOException {
    ResourceAttributes found = tx.attributes(name);
    return new Row(shown, found, found.isSymbolicLink() ? tx.readSymbolicLink(name) : null);
  }

  private static Table table(List<Row> rows) {
    var table = new Table();
    for (Row row : rows) {
      table.row(
          row.permissions(),
          row.attributes().isRegularFile() ? row.attributes().size() : Text.word(row.kind()),
          row.modified().truncatedTo(ChronoUnit.SECONDS),
          row.shown() + (row.target() == null ? "" : " -> " + row.target()));
    }
    return table;
  }
}
