package io.txfiles.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;

import io.txfiles.Transaction;
import io.txfiles.contract.differential.Comparison;
import io.txfiles.contract.differential.Comparison.Difference;
import io.txfiles.directory.DirectoryFixture;
import io.txfiles.directory.Publish;
import java.io.IOException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Makes the same random calls, wrong ones too, on a directory and on PostgreSQL. They may differ
 * only as docs/postgres.md says.
 *
 * <p>{@code -Dtxfiles.seeds=N} plays N scripts, and {@code -Dtxfiles.seed=S} plays one, or starts
 * there. {@code -Dtxfiles.differences=N} goes on until it has found N kinds of difference.
 */
class DifferentialTest {
  private static final int DEFAULT_SEEDS = 30;
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  @TempDir Path folder;

  @Test
  void bothStoresAnswerEveryCallAlike() throws IOException {
    Long only = Long.getLong("txfiles.seed");
    long first = only == null ? 1 : only;
    int seeds = Integer.getInteger("txfiles.seeds", only == null ? DEFAULT_SEEDS : 1);
    int wanted = Integer.getInteger("txfiles.differences", 1);

    var comparison = new Comparison(this::emptyDirectory, PostgresFixture::new);
    Set<String> kinds = new HashSet<>();
    List<String> reports = new ArrayList<>();
    for (long seed = first; seed < first + seeds && reports.size() < wanted; seed++) {
      report(comparison, seed, kinds).ifPresent(reports::add);
    }

    assertThat(reports).withFailMessage(() -> String.join("\n\n", reports)).isEmpty();
    if (seeds >= DEFAULT_SEEDS) {
      assertThat(comparison.answered())
          .as("methods that the scripts got an answer from")
          .containsAll(methodsThatCanSucceed());
    }
  }

  /** Returns the shortest calls that show a difference, unless it is of a known kind. */
  private static Optional<String> report(Comparison comparison, long seed, Set<String> kinds) {
    String again = "-Dtxfiles.seed=" + seed;
    try {
      return assertTimeoutPreemptively(
          PATIENCE,
          () -> {
            Optional<Difference> found = comparison.play(seed).filter(d -> kinds.add(d.kind()));
            return found.isEmpty()
                ? Optional.empty()
                : Optional.of("the stores differ with " + again + comparison.shrink(found.get()));
          });
    } catch (AssertionError e) {
      throw new AssertionError("with " + again + ": " + e.getMessage(), e);
    }
  }

  private DirectoryFixture emptyDirectory() throws IOException {
    Path root = folder.resolve("store");
    if (Files.exists(root)) {
      PathUtils.deleteDirectory(root);
    }
    return new DirectoryFixture(root, Publish.RENAME);
  }

  /** PostgreSQL has no symbolic links, so the scripts have none to read. */
  private static List<String> methodsThatCanSucceed() {
    return Arrays.stream(Transaction.class.getDeclaredMethods())
        .filter(method -> Modifier.isPublic(method.getModifiers()))
        .map(Method::getName)
        .filter(name -> !name.equals("readSymbolicLink"))
        .toList();
  }
}
