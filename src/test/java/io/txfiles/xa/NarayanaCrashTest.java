package io.txfiles.xa;

import static org.assertj.core.api.Assertions.assertThat;

import com.arjuna.ats.arjuna.common.recoveryPropertyManager;
import com.arjuna.ats.arjuna.recovery.RecoveryManager;
import com.arjuna.ats.internal.jta.recovery.arjunacore.XARecoveryModule;
import com.arjuna.ats.jta.common.jtaPropertyManager;
import com.arjuna.ats.jta.recovery.XAResourceRecoveryHelper;
import io.txfiles.ChildJvm;
import io.txfiles.Store;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.postgres.PostgresStore;
import io.txfiles.postgres.TestServer;
import jakarta.transaction.TransactionManager;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.Semaphore;
import javax.sql.DataSource;
import javax.transaction.xa.XAResource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * One child JVM brings a transaction to each step of the two phases, each on a store and a database
 * of its own, and halts with all of them in flight. A second runs Narayana's recovery.
 */
class NarayanaCrashTest {
  private static final int HALTED = 42;
  private static final int CONNECTIONS = 20;

  /** The moments before and after each of the coordinator's four calls, in order. */
  private enum Step {
    BEFORE_FIRST_PREPARE,
    AFTER_FIRST_PREPARE,
    BEFORE_SECOND_PREPARE,
    AFTER_SECOND_PREPARE,
    BEFORE_FIRST_COMMIT,
    AFTER_FIRST_COMMIT,
    BEFORE_SECOND_COMMIT,
    AFTER_SECOND_COMMIT
  }

  private record Case(OnEachStore.Kind kind, boolean filesFirst, Step step) {
    static List<Case> all() {
      List<Case> all = new ArrayList<>();
      for (OnEachStore.Kind kind : OnEachStore.Kind.values()) {
        for (Step step : Step.values()) {
          // Nothing happens between one call's end and the next of the same phase.
          if (step != Step.BEFORE_SECOND_PREPARE && step != Step.BEFORE_SECOND_COMMIT) {
            all.add(new Case(kind, true, step));
            all.add(new Case(kind, false, step));
          }
        }
      }
      return all;
    }

    String name() {
      return kind + "-" + (filesFirst ? "files-" : "rows-") + step;
    }

    Store openStore(Path dir, DataSource pool) throws IOException {
      return kind == OnEachStore.Kind.DIRECTORY
          ? DirectoryStore.open(dir.resolve(name()).resolve("files"))
          : PostgresStore.builder(pool).name(name()).open();
    }

    Rows openRows(Path dir) throws Exception {
      return new Rows(dir.resolve(name()));
    }

    String expected() {
      boolean prepared = isPast(filesFirst ? Step.AFTER_FIRST_PREPARE : Step.AFTER_SECOND_PREPARE);
      boolean committed = isPast(filesFirst ? Step.AFTER_FIRST_COMMIT : Step.AFTER_SECOND_COMMIT);
      int both = isPast(Step.BEFORE_FIRST_COMMIT) ? 1 : 0;
      return report(prepared && !committed ? 1 : 0, both, both);
    }

    String report(int inDoubt, int files, int rows) {
      return "case "
          + name()
          + ": "
          + inDoubt
          + " in doubt, "
          + files
          + " files, "
          + rows
          + " rows";
    }

    private boolean isPast(Step other) {
      return step.compareTo(other) >= 0;
    }
  }

  @Test
  void afterAHaltAtAnyStepRecoveryLeavesTheRowAndTheFileOrNeither(@TempDir Path dir)
      throws Exception {
    String url = TestServer.shared().url();
    try (ChildJvm child = ChildJvm.start(Halt.class, dir, url)) {
      assertThat(child.awaitExit()).as(child.output()).isEqualTo(HALTED);
    }
    try (ChildJvm child = ChildJvm.start(Recover.class, dir, url)) {
      child.awaitSuccess();
      assertThat(child.lines())
          .filteredOn(line -> line.startsWith("case "))
          .containsExactlyElementsOf(Case.all().stream().map(Case::expected).toList());
    }
  }

  static final class Halt {
    private static final Semaphore arrived = new Semaphore(0);

    public static void main(String[] args) throws Exception {
      Path dir = Path.of(args[0]);
      DataSource pool = TestServer.pool(args[1], CONNECTIONS);
      TransactionManager manager = Narayana.start(dir.resolve("narayana"));
      for (Case each : Case.all()) {
        new Thread(() -> commit(manager, each, dir, pool)).start();
      }
      arrived.acquire(Case.all().size());
      Runtime.getRuntime().halt(HALTED);
    }

    private static void commit(TransactionManager manager, Case each, Path dir, DataSource pool) {
      try {
        var files = new StoreXAResource(each.openStore(dir, pool));
        Rows rows = each.openRows(dir);
        manager.setTransactionTimeout(600);
        manager.begin();
        Iterator<Step> steps = List.of(Step.values()).iterator();
        Runnable pass =
            () -> {
              if (steps.next() == each.step()) {
                arrived.release();
                new Semaphore(0).acquireUninterruptibly();
              }
            };
        for (XAResource resource :
            each.filesFirst() ? List.of(files, rows.resource()) : List.of(rows.resource(), files)) {
          manager.getTransaction().enlistResource(new Paced(resource, pass));
        }
        files.transaction().writeString("17.json", "{}");
        rows.insert();
        manager.commit();
        System.out.println(each + " ran to its end");
      } catch (Exception e) {
        e.printStackTrace(System.out);
      }
      Runtime.getRuntime().halt(1);
    }
  }

  static final class Recover {
    private record Opened(Case each, Store store, Rows rows, int inDoubt) {}

    public static void main(String[] args) throws Exception {
      Path dir = Path.of(args[0]);
      DataSource pool = TestServer.pool(args[1], CONNECTIONS);
      Narayana.start(dir.resolve("narayana"));
      recoveryPropertyManager.getRecoveryEnvironmentBean().setRecoveryBackoffPeriod(1);
      jtaPropertyManager.getJTAEnvironmentBean().setOrphanSafetyInterval(0);
      RecoveryManager recovery = RecoveryManager.manager(RecoveryManager.DIRECT_MANAGEMENT);

      List<Opened> all = new ArrayList<>();
      List<XAResource> resources = new ArrayList<>();
      for (Case each : Case.all()) {
        Store store = each.openStore(dir, pool);
        Rows rows = each.openRows(dir);
        all.add(new Opened(each, store, rows, store.prepared().size()));
        resources.addAll(List.of(new StoreXAResource(store), rows.resource()));
      }
      register(resources.toArray(XAResource[]::new));
      recovery.scan();

      for (XAResource resource : resources) {
        assertThat(resource.recover(XAResource.TMSTARTRSCAN)).as("%s", resource).isEmpty();
      }
      for (Opened opened : all) {
        int files = opened.store().call(tx -> tx.list("")).size();
        System.out.println(opened.each().report(opened.inDoubt(), files, opened.rows().count()));
      }
      Runtime.getRuntime().halt(0);
    }

    private static void register(XAResource[] resources) {
      XARecoveryModule.getRegisteredXARecoveryModule()
          .addXAResourceRecoveryHelper(
              new XAResourceRecoveryHelper() {
                @Override
                public boolean initialise(String unused) {
                  return true;
                }

                @Override
                public XAResource[] getXAResources() {
                  return resources;
                }
              });
    }
  }
}
