package io.txfiles;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Holds the exported API to its listing. docs/testing.md says how to add to it. */
class ApiTest {
  private static final Path LISTING = Path.of("src/test/resources/api.txt");
  private static final Path PRESENT = Path.of("target/api.txt");

  private static ApiListing api;

  @BeforeAll
  static void listTheCode() throws Exception {
    api = ApiListing.ofModule(Store.class);
    Files.writeString(PRESENT, String.join("\n", api.lines()) + "\n");
  }

  @Test
  void nothingListedIsRemovedOrChanged() throws IOException {
    assertThat(without(Files.readAllLines(LISTING), api.lines()))
        .as("members that released programs may use, and that are gone or have changed")
        .isEmpty();
  }

  @Test
  void everythingExportedIsListed() throws IOException {
    assertThat(without(api.lines(), Files.readAllLines(LISTING)))
        .as("new members; to promise them for good, copy %s to %s", PRESENT, LISTING)
        .isEmpty();
  }

  @Test
  void noSignatureNamesATypeThatUsersCannotReach() {
    assertThat(api.ownTypesNamed()).contains(Transaction.class.getName());
    assertThat(without(api.ownTypesNamed(), api.typeNames())).isEmpty();
  }

  private static List<String> without(List<String> all, List<String> others) {
    return all.stream().filter(line -> !others.contains(line)).toList();
  }
}
