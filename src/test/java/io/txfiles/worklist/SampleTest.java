package io.txfiles.worklist;

import static io.txfiles.worklist.UpdateType.ADDED;
import static io.txfiles.worklist.UpdateType.ADDED_OR_CHANGED;
import static io.txfiles.worklist.UpdateType.CHANGED;
import static io.txfiles.worklist.UpdateType.REMOVED;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;
import static org.junit.jupiter.api.Named.named;

import io.txfiles.Store;
import io.txfiles.StoreDamagedException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** The sample under data/ pins the stored format, and is the base for edited and damaged files. */
class SampleTest {
  private static final Path SAMPLE = Path.of("data/worklists/accounts");
  private static final List<String> FILES = List.of("snapshot.jsonl", "journal.jsonl");
  private static final Revision AT_3 = Revision.parse("3@2026-03-02T08:00:00Z");

  private Store store;
  private Worklist list;

  @BeforeEach
  void importSample() throws IOException {
    store = Lists.inMemory();
    list = Worklist.at(store, "accounts");
    save(text -> text.getBytes(UTF_8));
  }

  @AfterEach
  void close() throws IOException {
    store.close();
  }

  private void save(Function<String, byte[]> editor) throws IOException {
    for (String file : FILES) {
      store.run(tx -> tx.write("accounts/" + file, editor.apply(sample(file))));
    }
  }

  private static String sample(String file) throws IOException {
    return Files.readString(SAMPLE.resolve(file));
  }

  @Test
  void theSampleHasItsItemsAndChanges() throws IOException {
    assertThat(Lists.ids(list)).containsExactly("invoice-1042", "refund-77", "vat-q1", "quote-310");
    WorkItem first = Lists.items(list).get(0);
    assertThat(first.title(List.of(Locale.GERMANY))).isEqualTo("Rechnung 1042 prüfen");
    assertThat(first.state()).isEqualTo("started");
    assertThat(first.attributes()).isEqualTo(Map.of("amount", "1250.00", "currency", "CHF"));

    WorklistUpdate update = list.updateSince(AT_3);
    assertThat(update.targetRevision()).hasToString("7@2026-03-02T08:00:00Z");
    assertThat(update.maxPriority()).isEqualTo(9);
    assertThat(update.all())
        .extracting(ItemUpdate::type, entry -> entry.item().id())
        .containsExactly(
            tuple(ADDED, "refund-77"),
            tuple(CHANGED, "invoice-1042"),
            tuple(REMOVED, "receipts-02"),
            tuple(ADDED_OR_CHANGED, "vat-q1"));
  }

  @Test
  void weWriteTheLinesThatTheSampleHas() throws IOException {
    list.compact();

    assertThat(store.<String, IOException>call(tx -> tx.readString("accounts/journal.jsonl")))
        .isEqualTo(sample("journal.jsonl"));
    assertThat(store.<String, IOException>call(tx -> tx.readString("accounts/snapshot.jsonl")))
        .startsWith(sample("snapshot.jsonl").lines().findFirst().get().replace(":3}", ":7}\n"))
        .endsWith(sample("snapshot.jsonl").lines().toList().get(2) + "\n");
  }

  static List<Named<Function<String, byte[]>>> editors() {
    return List.of(
        named("byte-order mark", text -> ("\uFEFF" + text).getBytes(UTF_8)),
        named("CRLF", text -> text.replace("\n", "\r\n").getBytes(UTF_8)),
        named("CR", text -> text.replace("\n", "\r").getBytes(UTF_8)),
        named("blank lines", text -> ("\n" + text.replace("\n", "\n \t\n\n")).getBytes(UTF_8)),
        named("no last line feed", text -> text.strip().getBytes(UTF_8)),
        named("a last line of spaces", text -> (text + "  ").getBytes(UTF_8)),
        named("a space in a time", text -> text.replace("02T08", "02 08").getBytes(UTF_8)),
        named("UTF-16LE", text -> ("\uFEFF" + text).getBytes(UTF_16LE)),
        named("UTF-16BE", text -> ("\uFEFF" + text).getBytes(UTF_16BE)));
  }

  @ParameterizedTest
  @MethodSource("editors")
  void filesThatAnEditorSavedReadTheSameAndCanBeEdited(Function<String, byte[]> editor)
      throws IOException {
    List<WorkItem> items = Lists.items(list);
    List<ItemUpdate> changes = list.updateSince(AT_3).all();

    save(editor);
    assertThat(Lists.items(list)).isEqualTo(items);
    store.run(
        tx -> {
          list.add(tx, Lists.item("x"));
          list.remove(tx, "x");
        });
    store.run(tx -> tx.copy("accounts", "unread"));

    for (Worklist each : List.of(list, Worklist.at(store, "unread"))) {
      assertThat(each.revision().count()).isEqualTo(9);
      assertThat(Lists.items(each)).isEqualTo(items);
      assertThat(each.updateSince(AT_3).all()).isEqualTo(changes);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          snapshot | "version":1 | "version":2 | 1 | version 2
          snapshot | worklist-snapshot | other | 1 | "format":"txfiles-worklist-snapshot"
          snapshot | 2026-03-02T08:00:00Z | 2.3.2026 | 1 | not a time
          snapshot | "count":3 | "count":-3 | 1 | "count" is -3
          snapshot | "priority":5 | "priority":"5" | 2 | "priority" must be a whole number
          snapshot | "priority":5 | "priority":5.5 | 2 | "priority" is 5.5
          snapshot | "priority":5 | "priority":5000000000 | 2 | "priority" is 5000000000
          snapshot | "priority":5 | "priority":99999999999999999999 | 2 | out of range
          snapshot | "priority":5 | "priorty":5 | 2 | unknown field "priorty"
          snapshot | "priority":5 | "priority":5,"priority":6 | 2 | given twice
          snapshot | "1250.00" | 1250 | 2 | "amount" must be text
          snapshot | "de-CH" | "de_CH" | 3 | not a language tag
          snapshot | "de-CH" | "DE" | 3 | given twice
          snapshot | "de-CH" | "und" | 3 | needs a language tag
          snapshot | "id":"quote-310" | "id":"invoice-1042" | 3 | listed twice
          snapshot | "id":"quote-310", | `` | 3 | "id" is missing
          snapshot | {"id":"quote-310" | [{"id":"quote-310" | 3 | expected a JSON object
          snapshot | -1,"state":"open"} | -1,"sta | 4 | ends inside
          snapshot | -1,"state":"open"} | -1} {} | 4 | more follows
          journal | 08:00:00Z | 09:00:00Z | 1 | but the snapshot is at 3@
          journal | "after":2 | "after":4 | 1 | but the snapshot is at 3@
          journal | "count":3 | "count":4 | 2 | expected count 3, found 4
          journal | "count":5 | "count":4 | 4 | expected count 5, found 4
          journal | "CHANGED" | "ADDED" | 4 | "invoice-1042" is already in the list
          journal | "ADDED_OR_CHANGED" | "CHANGED" | 6 | "vat-q1" is not in the list
          journal | "REMOVED" | "DELETED" | 5 | none of [ADDED,
          journal | "REMOVED" | REMOVED | 5 | not valid JSON
          """)
  void aDamagedLineIsReportedWithItsFileAndNumber(
      String kind, String good, String bad, int line, String reason) throws IOException {
    String file = kind + ".jsonl";
    list.revision();
    store.run(tx -> tx.writeString("accounts/" + file, sample(file).replace(good, bad)));

    assertDamaged("accounts/" + file + ", line " + line + ": ", reason);
  }

  @Test
  void linesAppendedToAKnownJournalAreNumberedFromItsStart() throws IOException {
    save(text -> (text.replace("\n", "\r\n") + "\r\n").getBytes(UTF_8));
    store.run(tx -> list.add(tx, Lists.item("x")));
    list.revision();
    store.run(tx -> tx.append("accounts/journal.jsonl", "\n{\"count\":9,".getBytes(UTF_8)));

    assertDamaged("journal.jsonl, line 10: ");
  }

  @Test
  void anotherCodePageIsNotGuessed() throws IOException {
    save(text -> text.getBytes(ISO_8859_1));

    assertDamaged("snapshot.jsonl, line 2: ", "not UTF-8");
  }

  @Test
  void aJournalThatIsShortEmptyOrMissingIsAnError() throws IOException {
    String header = sample("journal.jsonl").lines().findFirst().get();
    store.run(tx -> tx.writeString("accounts/journal.jsonl", header));
    assertDamaged("journal.jsonl, line 1: the journal ends here");

    store.run(tx -> tx.writeString("accounts/journal.jsonl", ""));
    assertDamaged("journal.jsonl, line 1: the file is empty");

    store.run(tx -> tx.delete("accounts/journal.jsonl"));
    assertThatThrownBy(list::revision)
        .isInstanceOf(NoSuchFileException.class)
        .hasMessageContainingAll("accounts/journal.jsonl", "is incomplete");
  }

  private void assertDamaged(String... message) {
    assertThatThrownBy(list::revision)
        .isInstanceOf(StoreDamagedException.class)
        .hasMessageContainingAll(message)
        .hasMessageContaining(store.name());
    assertThatThrownBy(() -> store.run(tx -> list.addOrChange(tx, Lists.item("y"))))
        .isInstanceOf(StoreDamagedException.class);
    assertThatThrownBy(list::compact).isInstanceOf(StoreDamagedException.class);
  }
}
