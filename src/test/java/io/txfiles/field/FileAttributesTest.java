package io.txfiles.field;

import static io.txfiles.field.Programs.run;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.RolledBackException;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.directory.Publish;
import io.txfiles.internal.Waits;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Files and folders that {@code chattr} has made append-only or immutable. */
@Field
class FileAttributesTest extends OnRealDisk {
  /** A change, the name that it writes, and the files of "d" after it. */
  enum Step {
    REPLACE("d/f", Map.of("f", "new")),
    APPEND("d/f", Map.of("f", "oldnew")),
    DELETE("d/f", Map.of()),
    CREATE_OTHER("d/g", Map.of("f", "old", "g", "new")),
    MOVE("d/g", Map.of("g", "old"));

    final String name;

    @SuppressWarnings("ImmutableEnumChecker") // Map.of is immutable.
    final Map<String, String> after;

    Step(String name, Map<String, String> after) {
      this.name = name;
      this.after = after;
    }

    void take(Transaction tx) throws IOException {
      switch (this) {
        case REPLACE, CREATE_OTHER -> tx.writeString(name, "new");
        case APPEND -> tx.append(name, "new".getBytes(UTF_8));
        case DELETE -> tx.delete(name);
        case MOVE -> tx.move("d/f", name);
      }
    }
  }

  static List<Arguments> cases() {
    List<Arguments> cases = new ArrayList<>();
    for (Publish mode : List.of(Publish.RENAME, Publish.DEFERRED)) {
      for (String flag : List.of("a", "i")) {
        for (String flagged : List.of("d/f", "d")) {
          for (Step step : Step.values()) {
            cases.add(Arguments.of(mode, flag, flagged, step));
          }
        }
      }
    }
    return cases;
  }

  @BeforeEach
  void makeFile() throws Exception {
    format("ext4");
    Files.writeString(Files.createDirectory(root.resolve("d")).resolve("f"), "old");
  }

  @ParameterizedTest
  @MethodSource("cases")
  void aFlagSetBeforeTheCallRefusesAllOrDelaysSome(
      Publish mode, String flag, String flagged, Step step) throws Exception {
    open(mode);
    run("chattr", "+" + flag, root.resolve(flagged));
    Transaction tx = store.begin();
    try (tx) {
      framed(step::take).run(tx);
      Waits.tolerate(tx::commit, unused -> {});
    } catch (FileSystemException | RolledBackException refused) {
      assertThat(tx.status()).isEqualTo(TransactionStatus.ROLLED_BACK);
      assertThat(seen()).isEqualTo(Map.of("f", "old"));
      assertServes();
      store.close();
      assertThat(root.toFile().list()).containsExactlyInAnyOrder(".txfiles", "d", "later");
      return;
    }
    assertStandsAndIsPublishedWithoutTheFlag(mode, flag, flagged, step);
  }

  @ParameterizedTest
  @MethodSource("cases")
  void aFlagSetAfterThePrepareCannotUndoTheCommit(
      Publish mode, String flag, String flagged, Step step) throws Exception {
    open(mode);
    Transaction tx = store.begin();
    framed(step::take).run(tx);
    tx.prepare();
    run("chattr", "+" + flag, root.resolve(flagged));
    Waits.tolerate(tx::commit, unused -> {});
    assertStandsAndIsPublishedWithoutTheFlag(mode, flag, flagged, step);
  }

  private void assertStandsAndIsPublishedWithoutTheFlag(
      Publish mode, String flag, String flagged, Step step) throws Exception {
    assertThat(seen()).isEqualTo(step.after);
    assertServes();
    Waits.tolerate(store::close, unused -> {});
    open(mode);
    assertThat(seen()).isEqualTo(step.after);
    assertThat(read("first") + read("last")).isEqualTo("firstlast");

    run("chattr", "-" + flag, root.resolve(flagged));
    store.recover();
    assertPublished();
    assertThat(root.resolve("d").toFile().list()).hasSameElementsAs(step.after.keySet());
    step.after.forEach((name, text) -> assertThat(root.resolve("d/" + name)).hasContent(text));
  }

  private Map<String, String> seen() throws IOException {
    return store.call(
        tx -> {
          Map<String, String> files = new HashMap<>();
          for (String name : tx.list("d")) {
            files.put(name, tx.readString("d/" + name));
          }
          return files;
        });
  }
}
