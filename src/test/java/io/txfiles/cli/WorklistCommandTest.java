package io.txfiles.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.LIST;
import static org.assertj.core.api.InstanceOfAssertFactories.MAP;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class WorklistCommandTest extends CommandTest {
  private static final String AT = "@2026-03-02T08:00:00Z";

  @BeforeEach
  void importSample() {
    ok("import", "store", Path.of("data/worklists").toAbsolutePath().toString());
  }

  @Test
  void showPrintsTheItemsInTheReadersLanguages() throws IOException {
    assertThat(ok("worklist", "show", "store", "accounts", "--locale", "de-CH,fr").lines())
        .containsExactly(
            "accounts: 4 items at 7" + AT,
            "ID            PRIORITY  STATE    TITLE",
            "invoice-1042  9         started  Rechnung 1042 prüfen",
            "refund-77     3         open     Rückerstattung 77 zahlen",
            "vat-q1        2         open     Prepare the VAT return",
            "quote-310     0         open     Offerte 310 beantworten");
    assertThat(ok("worklist", "show", "store", "accounts", "--json").json().get("items"))
        .asInstanceOf(LIST)
        .first(MAP)
        .containsEntry("title", "Approve invoice 1042")
        .containsEntry("priority", 9L)
        .containsEntry("attributes", Map.of("amount", "1250.00", "currency", "CHF"));
  }

  @Test
  void changesPrintsWhatFollowsARevision() throws IOException {
    assertThat(ok("worklist", "changes", "store", "accounts", "--since", "5" + AT).out())
        .startsWith("accounts: 2 changes from 5" + AT + " to 7" + AT)
        .containsPattern("removed +receipts-02")
        .containsPattern("added or changed +vat-q1");
    assertThat(ok("--json", "worklist", "changes", "store", "accounts", "--since", "7" + AT).json())
        .containsEntry("full", false)
        .containsEntry("maxPriority", 9L)
        .containsEntry("changes", List.of());
    assertThat(ok("worklist", "changes", "store", "accounts", "--since", "1" + AT).out())
        .contains("a full update")
        .hasLineCount(6);
  }

  @Test
  void badInputIsNamed() {
    assertThat(misused("worklist")).contains("show, changes");
    assertThat(misused("worklist", "changes", "store", "accounts", "--since", "5"))
        .contains("not a revision");
    assertThat(misused("worklist", "show", "store", "accounts", "--locale", "de_CH"))
        .contains("--locale");
    assertThat(fails("worklist", "show", "store", "typo")).contains("typo");
  }
}
