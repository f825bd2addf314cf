package io.txfiles.contract.model;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.jimfs.Configuration;
import com.google.common.jimfs.Jimfs;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.contract.model.Call.Kind;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/**
 * Random serializable transactions from many threads, on a store that starts empty. Each joins the
 * history while it holds all its locks, so on a store that reads under locks the history is a
 * serial order, and a plain file system must give the same answers.
 */
public final class History {
  private static final List<String> NAMES = List.of("a", "b", "a/a", "a/b", "b/a", "b/a/c", "c/c");
  private static final List<Kind> KINDS =
      EnumSet.range(Kind.EXISTS, Kind.MOVE).stream()
          .filter(kind -> kind != Kind.SET_PERMISSIONS && kind != Kind.READ_LINK)
          .toList();

  private record Answer(Call call, Object value) {}

  private record Entry(Transaction tx, List<Answer> answers) {}

  private final Store store;
  private final Describer describer = new Describer(false);
  private final Queue<Entry> entries = new ConcurrentLinkedQueue<>();

  /** Starts an empty history. */
  public History(Store store) {
    this.store = store;
  }

  /** Commits one transaction, whose calls come from the seed. */
  public void addTransaction(long seed) throws IOException {
    store.run(
        tx -> {
          var pick = new Picker(seed, NAMES);
          List<Answer> answers = new ArrayList<>();
          do {
            var call =
                new Call(pick.oneOf(KINDS), pick.name(90), pick.name(90), pick.percent(60), 3, 0);
            answers.add(new Answer(call, answer(tx, call)));
          } while (pick.percent(70));
          tx.beforeCommit(unused -> entries.add(new Entry(tx, answers)));
        });
  }

  private Object answer(Transaction tx, Call call) throws IOException {
    try {
      return call.applyTo(tx, Map.of(), describer);
    } catch (FileSystemException e) {
      return Refusal.of(e);
    }
  }

  /** Asserts the answers of every committed transaction, and the final tree. */
  public void assertSerial() throws IOException {
    try (FileSystem fileSystem = Jimfs.newFileSystem(Configuration.unix())) {
      var plain = new PlainTree(Files.createDirectory(fileSystem.getPath("/plain")), describer);
      var trace = new StringBuilder();
      for (Entry entry : entries) {
        if (entry.tx().status() == TransactionStatus.COMMITTED) {
          for (Answer answer : entry.answers()) {
            trace.append("\n  ").append(entry.tx().id()).append(": ").append(answer.call());
            assertThat(answer.value())
                .as(() -> "the answer to the last of" + trace + "\n")
                .isIn(plain.apply(answer.call()));
          }
        }
      }
      Map<String, String> committed = store.call(describer::tree);
      assertThat(committed)
          .as(() -> "the tree after" + trace + "\n")
          .isEqualTo(describer.tree(plain.root()));
    }
  }
}
