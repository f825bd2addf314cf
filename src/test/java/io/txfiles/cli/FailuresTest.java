package io.txfiles.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FailuresTest {
  @ParameterizedTest
  @CsvSource({
    "no log: java.io.IOException: No space left, no log: No space left",
    "no sync: java.nio.file.AccessDeniedException: /$1, no sync: /$1: permission denied",
    "no move: java.nio.file.FileSystemException: a -> b: Read-only, no move: a -> b: Read-only",
    "a: io.txfiles.StoreException: b: java.io.IOException: c, a: b: c"
  })
  void aMessageFromTheOwnerLosesTheClassesOfIoErrors(String message, String words) {
    assertThat(Failures.reword(message)).isEqualTo(words);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "no log: java.lang.IllegalStateException: a bug",
        "no log: java.io.EOFException",
        "could not sync /notes/java.io.IOException: gone"
      })
  void aClassThatSaysSomethingAndAFilesNameStay(String message) {
    assertThat(Failures.reword(message)).isEqualTo(message);
  }
}
