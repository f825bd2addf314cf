package io.txfiles.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.txfiles.Isolation;
import io.txfiles.LockTimeoutException;
import io.txfiles.Transaction;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Listing all that is beneath a folder. */
abstract class WalkContract extends ContractPart {
  WalkContract(StoreContract suite) {
    super(suite);
  }

  /** Sorting the full names would put "a-b" and "a.txt" between "a" and its children. */
  @Test
  void goesDepthFirstWithSiblingsInStringOrder() throws IOException {
    given("a/z/f=1", "a/b=1", "a-b=1", "a.txt=1", "B/", "😀=1", "\uFF21=1");
    assertThat(store.begin().walk(""))
        .containsExactly("B", "a", "a/b", "a/z", "a/z/f", "a-b", "a.txt", "😀", "\uFF21");
  }

  @Test
  void givesFullNormalNamesWithoutTheFolderItself() throws IOException {
    given("d/sub/deep/f=1", "d/sub2/f=1", "empty/");
    Transaction tx = store.begin();
    assertThat(tx.walk("/d/./sub/")).containsExactly("d/sub/deep", "d/sub/deep/f");
    assertThat(tx.walk("empty")).isEmpty();
  }

  @Test
  void showsTheTransactionsOwnChanges() throws IOException {
    given("d/gone=1", "d/from/f=1");
    Transaction tx = store.begin();
    tx.delete("d/gone");
    tx.move("d/from", "d/to");
    tx.createFile("d/new/f");
    assertThat(tx.walk("d")).containsExactly("d/new", "d/new/f", "d/to", "d/to/f");
  }

  @Test
  void failsAsListDoes() throws IOException {
    given("plain=1");
    Transaction tx = store.begin();
    assertFails(NoSuchFileException.class, "absent", () -> tx.walk("absent"));
    assertFails(NotDirectoryException.class, "plain", () -> tx.walk("plain"));
    assertThatThrownBy(() -> tx.walk("plain/x"))
        .hasSameClassAs(catchThrowable(() -> tx.list("plain/x")));
    assertCommits(tx, "plain=1");
  }

  @ParameterizedTest
  @EnumSource(Isolation.class)
  void keepsOutTheSameWritersAsListingEachFolder(Isolation level) throws IOException {
    useLockTimeout(Duration.ZERO);
    given("d/a=1", "d/sub/a=1", "outside/a=1");
    List<String> keptOutByLists;
    try (Transaction tx = store.begin(level)) {
      tx.list("d");
      tx.list("d/sub");
      keptOutByLists = keptOut();
    }
    store.begin(level).walk("d");
    assertThat(keptOut()).isEqualTo(keptOutByLists);
  }

  private List<String> keptOut() throws IOException {
    List<String> refused = new ArrayList<>();
    for (String name : List.of("d/a", "d/new", "d/sub/a", "d/sub/new", "outside/new", "new")) {
      for (Operation operation : List.of(Operation.WRITE, Operation.DELETE_IF_EXISTS)) {
        try (Transaction writer = store.begin(Isolation.READ_COMMITTED)) {
          operation.apply(writer, name);
        } catch (LockTimeoutException held) {
          refused.add(operation + " " + name);
        }
      }
    }
    return refused;
  }
}
