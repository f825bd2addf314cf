package io.txfiles.nio;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.nio.RandomCalls.Call;
import io.txfiles.nio.RandomCalls.Side;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** Runs the same random calls here and on the default file system. */
class DifferentialTest extends OnStore {
  int seeds() {
    return Integer.getInteger("txfiles.seeds", 30);
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void resultsExceptionsAndTreesAreThoseOfTheDefaultFileSystem() throws IOException {
    for (int seed = 0; seed < seeds(); seed++) {
      Path plain = Files.createDirectory(temp.resolve("plain")).toRealPath();
      var calls = new RandomCalls(seed);
      List<String> history = new ArrayList<>(List.of("seed " + seed));
      // The second transaction starts from committed files.
      play(calls, plain, history);
      play(calls, plain, history);
      PathUtils.deleteDirectory(plain);
      for (String name : tx.list("")) {
        tx.deleteRecursively(name);
      }
    }
  }

  private void play(RandomCalls calls, Path plain, List<String> history) throws IOException {
    var theirs = new Side(plain);
    var ours = new Side(root);
    for (int step = 0; step < 120; step++) {
      Call call = calls.next(!theirs.channels().isEmpty());
      String expected = Outcomes.of(() -> call.body().apply(theirs));
      history.add(call.label() + " " + expected);
      assertThat(Outcomes.of(() -> call.body().apply(ours)))
          .as(() -> String.join("\n", history))
          .isEqualTo(expected);
    }
    Map<String, String> expected = treeOf(plain);
    assertThat(treeOf(root)).as(() -> String.join("\n", history)).isEqualTo(expected);
    assertThat(commit()).as(() -> String.join("\n", history)).isEqualTo(expected);
    assertThat(ours.channels()).noneMatch(FileChannel::isOpen);
    for (FileChannel channel : theirs.channels()) {
      channel.close();
    }
    history.add("commit");
  }
}
