package io.txfiles.commons;

import static io.txfiles.commons.Calls.commit;
import static io.txfiles.commons.Calls.outcome;
import static io.txfiles.commons.Calls.put;
import static io.txfiles.commons.Calls.tree;
import static io.txfiles.commons.Calls.write;
import static org.apache.commons.transaction.file.ResourceManager.SHUTDOWN_MODE_KILL;
import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.SmallStores;
import io.txfiles.sim.Fault;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.apache.commons.io.file.PathUtils;
import org.apache.commons.transaction.file.NoOpTransactionIdToPathMapper;
import org.apache.commons.transaction.file.ResourceManager;
import org.apache.commons.transaction.file.TransactionIdToPathMapper;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LeftoversTest extends ManagerFixture {
  private static final String COMMITTING = "t/transaction.log=t\n8\n50\n5000\n1\n";

  /** Has the jar fail between two of its deletes, and then takes the obstacle away. */
  private void leaveTheJarInMidCommit(ResourceManager jar, Object tx) throws Exception {
    put(store, "a=A", "d/e=E", "keep=K", "trap/x=X");
    jar.start();
    jar.startTransaction(tx);
    write(jar, tx, "a", "new");
    write(jar, tx, "n/m", "M");
    jar.deleteResource(tx, "d/e");
    jar.deleteResource(tx, "trap");
    assertThat(outcome(() -> jar.commitTransaction(tx))).isEqualTo("system ERR_SYSTEM");
    assertThat(jar.getTransactionState(tx)).isEqualTo(ResourceManager.STATUS_COMMITTING);
    assertThat(tree(store)).contains("a=A");
  }

  @ParameterizedTest
  @ValueSource(strings = {"work", "store/work"})
  void whatTheJarLeftIsSettledAsTheJarWould(String workFolder) throws Exception {
    work = dir.resolve(workFolder);
    AnyManager jar = Side.JAR.manager(store, work, new Warnings());
    jar.start();
    jar.startTransaction("active");
    write(jar, "active", "lost", "L");
    jar.startTransaction("prepared");
    write(jar, "prepared", "lost too", "L");
    jar.prepareTransaction("prepared");
    Path aside = Files.move(work, dir.resolve("aside"));
    leaveTheJarInMidCommit(jar, "t");
    PathUtils.copyDirectory(aside, work);
    Files.delete(store.resolve("trap/x"));
    Path twin = dir.resolve("twin");
    PathUtils.copyDirectory(store, Files.createDirectories(twin.resolve("store")));
    PathUtils.copyDirectory(
        work,
        Files.createDirectories(twin.resolve(workFolder)),
        StandardCopyOption.REPLACE_EXISTING);
    assertThat(Leftovers.children(work)).hasSize(3);

    Side.JAR.manager(twin.resolve("store"), twin.resolve(workFolder), new Warnings()).start();
    started();
    assertThat(tree(store)).isEqualTo(tree(twin.resolve("store"))).contains("a=new", "n/m=M");
    assertThat(work).isEmptyDirectory();
    assertThat(warnings.seen).isEmpty();
  }

  @Test
  void aStoreThatABadDeleteHadBlockedOpensAndIsSettledOnce() throws Exception {
    TransactionIdToPathMapper mapper =
        new TransactionIdToPathMapper() {
          @Override
          public String getPathForId(Object id) {
            return "tx-" + id;
          }

          @Override
          public Object getIdForPath(String path) {
            return path.substring(3);
          }
        };
    leaveTheJarInMidCommit(
        new org.apache.commons.transaction.file.FileResourceManager(
            store + "", work + "", null, mapper, new Warnings(), false),
        "7");
    FileResourceManager m =
        kept(new FileResourceManager(store + "", work + "", null, mapper, warnings, false));
    m.start();
    assertThat(tree(store)).containsExactly("a=new", "keep=K", "n/m=M", "trap/x=X");
    assertThat(warnings.seen).singleElement().asString().contains("\"trap\"", "kept");

    commit(m, "a", "newer");
    m.stop(SHUTDOWN_MODE_KILL);
    m.start();
    assertThat(tree(store)).contains("a=newer");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "t/transaction.log=",
        "t/transaction.log=t\n8\n50\n",
        "t/transaction.log=other\n8\n50\n5000\n1\n",
        "t/no log="
      })
  void oneThatCannotBeReadIsReportedAndKept(String log) throws Exception {
    put(work, log, "t/change/a=A", "own/file=mine", "note=N");
    List<String> before = tree(work);
    commit(started(), "b", "B");
    assertThat(tree(work)).isEqualTo(before);
    assertThat(tree(store)).containsExactly("b=B");
    assertThat(warnings.seen).singleElement().asString().contains(work.resolve("t") + " ", "kept");
  }

  @Test
  void oneThatDoesNotFitTheStoreIsKeptAndNeverAppliedOverNewerCommits() throws Exception {
    put(store, "file=F");
    put(work, COMMITTING, "t/change/a=old", "t/change/file/x=X");
    FileResourceManager m = started("u");
    m.deleteResource("u", "file");
    write(m, "u", "a", "newer");
    m.commitTransaction("u");
    m.sync();
    assertThat(tree(store)).containsExactly("a=newer");
    assertThat(tree(work)).contains("t/change/a=old", "t/change/file/x=X");
    assertThat(warnings.seen).hasSize(2);
  }

  @Test
  void aPowerCutAtAnyPointLeavesItWholeAndAppliedOnce() throws Exception {
    var disk = new SimDisk();
    put(disk.path("/store"), "a=A", "b=B");
    put(disk.path("/work"), COMMITTING, "t/change/a=new", "t/change/d/c=C", "t/delete/b=");
    List<SimDisk> images = new ArrayList<>();
    try (Store running = open(disk)) {
      disk.sync();
      disk.intercept(
          call -> {
            for (int i = 0; call.mutates() && i < 2; i++) {
              images.add(disk.powerCut(images.size()));
            }
            return Fault.NONE;
          });
      settle(disk, running);
      disk.intercept(null);
    }

    Set<String> seen = new HashSet<>();
    for (SimDisk image : images) {
      try (Store reopened = open(image)) {
        String found = Files.readString(image.path("/store/a"));
        seen.add(found + reopened.prepared().size());
        if (found.equals("new")) {
          reopened.run(tx -> tx.writeString("a", "newer"));
        }
        settle(image, reopened);
        assertThat(tree(image.path("/store")))
            .containsExactly(found.equals("new") ? "a=newer" : "a=new", "d/c=C");
        assertThat(tree(image.path("/work"))).isSubsetOf("t/");
        assertThat(reopened.prepared()).isEmpty();
      }
    }
    assertThat(seen).containsExactlyInAnyOrder("A0", "A1", "new0");
    assertThat(warnings.seen).isEmpty();
  }

  @Test
  void aRollForwardCutShortIsLeftToTheManagerWithItsWorkFolder() throws Exception {
    put(work, COMMITTING, "t/change/a=old");
    try (Store crashed = DirectoryStore.open(store);
        Transaction tx =
            crashed.begin(SharedEngine.HOUSEKEEPING.withId(Leftovers.ID_PREFIX + "t 1"))) {
      tx.writeString("a", "old");
      tx.prepare();
    }
    FileResourceManager other =
        kept(new FileResourceManager(store + "", dir + "/other work", false, warnings));
    other.setDefaultTransactionTimeout(0);
    other.setRollbackPreparedOnStart(true);
    other.start();
    // If this could commit, the roll-forward would overwrite it.
    assertThat(outcome(() -> commit(other, "a", "newer"))).isEqualTo("ERR_NO_LOCK");
    assertThat(warnings.seen).singleElement().asString().contains("its work folder");

    started();
    assertThat(tree(store)).containsExactly("a=old");
    assertThat(work).isEmptyDirectory();
  }

  private static Store open(SimDisk disk) throws IOException {
    return SmallStores.singleThreaded(disk.path("/store")).open();
  }

  private void settle(SimDisk disk, Store on) throws IOException {
    new Leftovers(disk.path("/work"), new NoOpTransactionIdToPathMapper(), warnings).finishAll(on);
  }
}
