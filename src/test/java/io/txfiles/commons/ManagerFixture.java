package io.txfiles.commons;

import static org.apache.commons.transaction.file.ResourceManager.SHUTDOWN_MODE_KILL;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** A store folder, a work folder, and managers that are stopped after the test. */
abstract class ManagerFixture {
  static final long LONG = 600_000;

  @TempDir Path dir;
  Path store;
  Path work;
  final Warnings warnings = new Warnings();
  private final List<FileResourceManager> managers = new CopyOnWriteArrayList<>();

  @BeforeEach
  void nameFolders() {
    store = dir.resolve("store");
    work = dir.resolve("work");
  }

  @AfterEach
  void stopManagers() throws Exception {
    for (FileResourceManager manager : managers) {
      manager.stop(SHUTDOWN_MODE_KILL);
    }
  }

  FileResourceManager stopped() {
    return kept(new FileResourceManager(store.toString(), work.toString(), false, warnings));
  }

  /** Its transactions never wait and are never overdue. */
  FileResourceManager started(String... transactions) throws Exception {
    FileResourceManager manager = stopped();
    manager.setDefaultTransactionTimeout(0);
    manager.start();
    for (String tx : transactions) {
      manager.startTransaction(tx);
    }
    return manager;
  }

  FileResourceManager kept(FileResourceManager manager) {
    managers.add(manager);
    return manager;
  }
}
