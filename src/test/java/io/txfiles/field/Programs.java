package io.txfiles.field;

import io.txfiles.ChildJvm;
import java.io.IOException;
import java.util.Arrays;
import java.util.Map;

/** Runs the machine's own programs. */
final class Programs {
  private Programs() {}

  /** Returns what a program printed, and fails unless it ends well. */
  static String run(Object... command) throws IOException, InterruptedException {
    try (var child =
        ChildJvm.start(Arrays.stream(command).map(String::valueOf).toList(), Map.of())) {
      return child.awaitSuccess();
    }
  }
}
