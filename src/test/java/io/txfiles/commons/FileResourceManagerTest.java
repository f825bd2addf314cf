package io.txfiles.commons;

import static io.txfiles.commons.Calls.commit;
import static io.txfiles.commons.Calls.outcome;
import static io.txfiles.commons.Calls.put;
import static io.txfiles.commons.Calls.result;
import static io.txfiles.commons.Calls.tree;
import static io.txfiles.commons.Calls.write;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.commons.transaction.file.ResourceManager.SHUTDOWN_MODE_NORMAL;
import static org.apache.commons.transaction.file.ResourceManager.SHUTDOWN_MODE_ROLLBACK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.txfiles.Transaction;
import io.txfiles.commons.Calls.Waiting;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.SmallStores;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.commons.transaction.file.JDK14URLEncodeIdMapper;
import org.apache.commons.transaction.file.ResourceManager;
import org.apache.commons.transaction.file.ResourceManagerException;
import org.apache.commons.transaction.file.URLEncodeIdMapper;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FileResourceManagerTest extends ManagerFixture {
  private Path obstacle;

  @ParameterizedTest
  @ValueSource(
      strings = {
        "file.FileResourceManager",
        "locking.GenericLockManager",
        "locking.ReadWriteLockManager",
        "locking.ReadWriteUpgradeLockManager"
      })
  void everyPublicMemberOfTheOriginalIsThere(String name) throws Exception {
    Class<?> original = Class.forName("org.apache.commons.transaction." + name);
    Class<?> ours = Class.forName("io.txfiles.commons." + original.getSimpleName());
    for (Constructor<?> constructor : original.getConstructors()) {
      assertThat(ours.getConstructor(constructor.getParameterTypes()).getExceptionTypes())
          .isEmpty();
    }
    for (Method method : original.getMethods()) {
      Method same = ours.getMethod(method.getName(), method.getParameterTypes());
      assertThat(same.getReturnType()).isEqualTo(method.getReturnType());
      assertThat(checked(same)).as(method.getName()).isEqualTo(checked(method));
    }
    assertThat(ours).isNotFinal().hasPublicFields(names(original));
  }

  private static List<Class<?>> checked(Method method) {
    List<Class<?>> thrown = new ArrayList<>(List.of(method.getExceptionTypes()));
    thrown.removeIf(RuntimeException.class::isAssignableFrom);
    return thrown;
  }

  private static String[] names(Class<?> type) {
    return List.of(type.getFields()).stream().map(f -> f.getName()).toArray(String[]::new);
  }

  /** The names are those that the jar wrote, with commons-codec on its class path. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void encodedIdsGiveTheOriginalsNames(boolean byMapper) throws Exception {
    FileResourceManager m =
        kept(
            byMapper
                ? new FileResourceManager(
                    store.toString(), work.toString(), new URLEncodeIdMapper(), warnings, false)
                : new FileResourceManager(store.toString(), work.toString(), true, warnings));
    m.start();
    for (String id : List.of("/a", "???>>>", "a/b c.txt")) {
      commit(m, id, "x");
    }
    assertThat(tree(store)).containsExactly("L2E%3D=x", "Pz8%2FPj4%2B=x", "YS9iIGMudHh0=x");
  }

  @Test
  void anIdMapperGivesTheSameFilesAsInTheJar() throws Exception {
    var mapper = new JDK14URLEncodeIdMapper();
    for (ResourceManager m :
        List.of(
            new org.apache.commons.transaction.file.FileResourceManager(
                dir + "/jar", dir + "/jarwork", mapper, warnings, false),
            kept(new FileResourceManager(store + "", work + "", mapper, warnings, false)))) {
      m.start();
      for (Object id : List.of("/a/b", "gr\u00fc\u00df e", "../x", 17)) {
        commit(m, id, "x");
      }
    }
    assertThat(tree(store)).hasSize(4).isEqualTo(tree(dir.resolve("jar")));
  }

  @ParameterizedTest
  @CsvSource({
    "0, 'dirty', true",
    "10, 'A', true",
    "50, ERR_NO_LOCK, ERR_NO_LOCK",
    "100, ERR_NO_LOCK, ERR_NO_LOCK"
  })
  void eachLevelIsReal(int level, String read, String lockAfterRead) throws Exception {
    put(store, "a=A", "b=B");
    FileResourceManager m = started("reader", "writer");
    m.setIsolationLevel("reader", level);
    try (OutputStream out = m.writeResource("writer", "a")) {
      out.write("dirty".getBytes(UTF_8));
    }
    assertThat(result(() -> Calls.text(m.readResource("reader", "a")))).isEqualTo(read);
    m.readResource("reader", "b");
    assertThat(result(() -> m.lockResource("b", "writer"))).isEqualTo(lockAfterRead);
    assertThat(m.getIsolationLevel("reader")).isEqualTo(level);
    assertThat(m.getSupportedIsolationLevels()).contains(level);
  }

  @Test
  void theLevelIsFixedByTheFirstOperation() throws Exception {
    FileResourceManager m = started("t");
    assertThat(outcome(() -> m.setIsolationLevel("t", 7))).contains("ISOLATION_LEVEL_UNSUPPORTED");
    m.resourceExists("t", "a");
    m.setIsolationLevel("t", 50);
    assertThat(outcome(() -> m.setIsolationLevel("t", 10))).contains("ISOLATION_LEVEL_UNSUPPORTED");
    assertThat(m.getIsolationLevel("t")).isEqualTo(50);
  }

  @Test
  void lockResourceHonoursSharedWaitTimeoutAndReentrant() throws Exception {
    FileResourceManager m = started("t", "u");
    assertThat(m.lockResource("a", "t", true) && m.lockResource("a", "u", true)).isTrue();
    assertThat(m.lockResource("a", "u", true, false, 0, false)).isTrue();
    assertThat(
            List.of(
                result(() -> m.lockResource("a", "u", false, false, LONG, true)),
                result(() -> m.lockResource("a", "u", false, true, 1, true)),
                result(() -> m.lockResource("a", "u", false, true, LONG, false))))
        .containsOnly("ERR_NO_LOCK");

    Waiting patient = Waiting.on(() -> m.lockResource("a", "u", false, true, Long.MAX_VALUE, true));
    m.commitTransaction("t");
    assertThat(patient.outcome()).isEqualTo("ok");
    assertThat(result(() -> m.lockResource("a", "u", true, true, LONG, false)))
        .isEqualTo("ERR_NO_LOCK");
  }

  @Test
  void aRollbackEndsItsTransactionsWait() throws Exception {
    FileResourceManager m = started("t", "u");
    m.lockResource("a", "t");
    m.setTransactionTimeout("u", Long.MAX_VALUE);
    Waiting waiter = Waiting.on(() -> m.readResource("u", "a"));
    m.rollbackTransaction("u");
    assertThat(waiter.outcome()).isEqualTo("system ERR_SYSTEM");
  }

  @Test
  void strictCreateAndDeleteComplain() throws Exception {
    put(store, "a=A");
    FileResourceManager m = started("t");
    m.setStrict(true);
    assertThat(outcome(() -> m.createResource("t", "a"))).isEqualTo("ERR_RESOURCE_EXISTS");
    assertThat(outcome(() -> m.deleteResource("t", "b"))).isEqualTo("ERR_NO_SUCH_RESOURCE");
    assertThat(outcome(() -> m.deleteResource("t", "b", true))).isEqualTo("ok");
  }

  @Test
  void streamsNeedNoCareFromTheirUsers() throws Exception {
    put(store, "a=A");
    FileResourceManager m = started("t");
    InputStream inside = m.readResource("t", "a");
    InputStream outside = m.readResource("a");
    OutputStream out = m.writeResource("t", "b");
    out.write('B');
    m.commitTransaction("t");
    out.flush();
    out.close();

    assertThat(tree(store)).containsExactly("a=A", "b=B");
    assertThatIOException().isThrownBy(() -> out.write('x'));
    assertThatIOException().isThrownBy(inside::read);
    assertThat(outside.available()).isOne();
    assertThat(m.stop(SHUTDOWN_MODE_NORMAL, 0)).isTrue();
    assertThatIOException().isThrownBy(outside::read);
  }

  @Test
  void anOverdueTransactionCommitsIfItIsInNobodysWay() throws Exception {
    put(store, "d/old=O");
    FileResourceManager m = started("slow", "quick");
    m.setTransactionTimeout("slow", 1);
    write(m, "slow", "d/new", "N");
    Calls.outlast(1);
    // This empties the folder, and removing it would be in the way of the slow one.
    m.deleteResource("quick", "d/old");
    m.commitTransaction("quick");
    write(m, "slow", "more", "M");
    m.commitTransaction("slow");
    assertThat(tree(store)).containsExactly("d/new=N", "more=M");
  }

  @Test
  void anEmptiedFolderGoesOnceNobodyUsesIt() throws Exception {
    put(store, "d/e/old=O");
    FileResourceManager m = started("user", "deleter");
    write(m, "user", "d/e/new", "N");
    m.deleteResource("deleter", "d/e/old");
    m.commitTransaction("deleter");
    assertThat(tree(store)).containsExactly("d/e/");
    m.rollbackTransaction("user");
    assertThat(tree(store)).isEmpty();
  }

  @Test
  void askingForAFolderKeepsNobodyOutOfIt() throws Exception {
    put(store, "d/e=E");
    FileResourceManager m = started("t");
    assertThat(m.resourceExists("t", "d") && m.resourceExists("t", "/")).isTrue();
    commit(m, "d/f", "F");
    assertThat(tree(store)).containsExactly("d/e=E", "d/f=F");
  }

  @Test
  void badIdsAreRefusedAndTheTransactionGoesOn() throws Exception {
    FileResourceManager m = started("t");
    for (String id : new String[] {null, "", "/", ".txfiles/lock", "a\0b", "x".repeat(300)}) {
      assertThat(outcome(() -> m.createResource("t", id))).isEqualTo("ERR_RESOURCEID_INVALID");
    }
    for (String tx : new String[] {null, "", "x".repeat(951)}) {
      assertThat(outcome(() -> m.startTransaction(tx))).isEqualTo("ERR_TXID_INVALID");
    }
    write(m, "t", "a", "A");
    m.commitTransaction("t");
    assertThat(tree(store)).containsExactly("a=A");
  }

  @Test
  void aNormalStopWaitsAndAManagerStartsAgain() throws Exception {
    FileResourceManager m = started("t");
    write(m, "t", "a", "A");
    assertThat(m.stop(SHUTDOWN_MODE_NORMAL, 1)).isFalse();
    assertThat(outcome(() -> m.startTransaction("u"))).isEqualTo("system ERR_SYSTEM");
    Waiting stop = Waiting.on(() -> assertThat(m.stop(SHUTDOWN_MODE_NORMAL, LONG)).isTrue());
    m.commitTransaction("t");
    assertThat(stop.outcome()).isEqualTo("ok");
    assertThat(result(m::generatedUniqueTxId)).isEqualTo("system ERR_SYSTEM");

    m.start();
    m.startTransaction("u");
    write(m, "u", "b", "B");
    assertThat(m.stop(SHUTDOWN_MODE_ROLLBACK)).isTrue();
    assertThat(m.getTransactionState("u")).isEqualTo(ResourceManager.STATUS_NO_TRANSACTION);
    assertThat(tree(store)).containsExactly("a=A");
  }

  @Test
  void aCommitThatFailsHalfWayIsMadeWholeByRecover() throws Exception {
    put(store, "a=A");
    FileResourceManager m = failedHalfWay();
    assertThat(result(() -> m.readResource("a"))).isEqualTo("system ERR_SYSTEM_INCONSISTENT");

    Files.delete(obstacle);
    assertThat(m.recover()).isTrue();
    assertThat(m.getTransactionState("t")).isEqualTo(ResourceManager.STATUS_NO_TRANSACTION);
    assertThat(tree(store)).containsExactly("a=new", "d/e=E");
  }

  @Test
  void stoppingAFailedStoreThrowsAndTheNextStartRecoversIt() throws Exception {
    FileResourceManager m = failedHalfWay();
    assertThat(result(() -> m.stop(SHUTDOWN_MODE_NORMAL)))
        .isEqualTo("system ERR_SYSTEM_INCONSISTENT");
    assertThat(m.stop(SHUTDOWN_MODE_NORMAL)).isTrue();

    Files.delete(obstacle);
    m.start();
    assertThat(tree(store)).containsExactly("a=new", "d/e=E");
  }

  private FileResourceManager failedHalfWay() throws Exception {
    FileResourceManager m = started("t");
    write(m, "t", "a", "new");
    write(m, "t", "d/e", "E");
    m.prepareTransaction("t");
    obstacle = SmallStores.blockManifest(store, "");
    assertThat(outcome(() -> m.commitTransaction("t"))).isEqualTo("system ERR_SYSTEM_INCONSISTENT");
    return m;
  }

  @Test
  void aSubclassSeesTheCallsOfTheShortForms() throws Exception {
    List<String> paths = new ArrayList<>();
    FileResourceManager m =
        kept(
            new FileResourceManager(store.toString(), work.toString(), false, warnings) {
              @Override
              public OutputStream writeResource(Object tx, Object id, boolean append)
                  throws ResourceManagerException {
                paths.add(getMainPath(id));
                return super.writeResource(tx, id, append);
              }
            });
    m.start();
    commit(m, "/a", "A");
    assertThat(paths).containsExactly(store + "/a");
  }

  @Test
  void anEmptyFolderNameIsRefusedAsResetWouldEmptyTheCurrentFolder() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> new FileResourceManager("", work.toString(), false, warnings))
        .withMessageContaining("storeDir");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> new FileResourceManager(store.toString(), "", false, warnings))
        .withMessageContaining("workDir");
  }

  @Test
  void anOverrideThatWouldBeIgnoredDoesNotCompile() {
    assertThat(FileResourceManager.class.getDeclaredMethods())
        .filteredOn(method -> Modifier.isProtected(method.getModifiers()))
        .isNotEmpty()
        .allMatch(method -> Modifier.isFinal(method.getModifiers()));
  }

  @Test
  void anEvictedTransactionKeepsNoFolderWhileItsCallbacksAreDue() throws Exception {
    put(store, "d/old=O");
    FileResourceManager m = started("t");
    var due = new CompletableFuture<Boolean>();
    SharedEngine engine = Engines.ALL.join(store);
    try (Transaction late = engine.exclusively(DirectoryStore::begin)) {
      late.afterCompletion(status -> due.join());
      engine.inUse().touch(engine.inUse().add(late), "d/old");
      late.writeString("d/old", "late");
      late.setTimeout(Duration.ofMillis(1));
      Calls.outlast(1);
      m.deleteResource("t", "d/old");
      m.commitTransaction("t");
      assertThat(tree(store)).isEmpty();
    } finally {
      due.complete(true);
      engine.leave();
    }
  }
}
