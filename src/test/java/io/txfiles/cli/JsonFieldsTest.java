package io.txfiles.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.LIST;
import static org.assertj.core.api.InstanceOfAssertFactories.MAP;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Scripts rely on these names. */
class JsonFieldsTest extends CommandTest {
  @BeforeEach
  void makeStore() {
    ok("import", "store", Path.of("data/worklists").toAbsolutePath().toString());
  }

  @ParameterizedTest
  @CsvSource({
    "import other store, committed added replaced deleted unchanged notStored",
    "commit store mkdir a, committed steps",
    "export store copy, exported target",
    "ls store, entries",
    "status store, store state owner commitsToRedo prepared resolved waiting keptFiles",
    "stop store, wasOpen stopped",
    "recover store, redone discarded prepared",
    "recover store --salvage, copy filesInDoubt redone discarded prepared",
    "check store, problems filesInDoubt commitsToRedo prepared resolved waiting keptFiles",
    "worklist show store accounts, list revision items",
    "worklist changes store accounts, list since revision full maxPriority changes"
  })
  void aReportHasItsDocumentedFields(String command, String fields) throws IOException {
    assertThat(ok(("--json " + command).split(" ")).json().keySet())
        .containsExactly(fields.split(" "));
  }

  @Test
  void anEntryHasItsDocumentedFields() throws IOException {
    assertThat(ok("--json", "ls", "store").json().get("entries"))
        .asInstanceOf(LIST)
        .singleElement(MAP)
        .containsOnlyKeys("name", "kind", "size", "permissions", "modifiedAt")
        .containsEntry("kind", "FOLDER");
  }
}
