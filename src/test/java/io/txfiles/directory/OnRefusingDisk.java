package io.txfiles.directory;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.ShutdownMode;
import io.txfiles.sim.SimDisk;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** A store on a simulated disk, for the tests of what is built on a store. */
public abstract class OnRefusingDisk {
  private final SimDisk disk = new SimDisk();
  private final Path root = disk.path("/store");
  protected DirectoryStore store;

  @BeforeEach
  final void open() throws IOException {
    store = Blockades.openImpatient(root);
  }

  @AfterEach
  final void kill() throws IOException {
    store.stop(ShutdownMode.KILL, Duration.ZERO);
  }

  protected final void restart() throws IOException {
    kill();
    open();
  }

  protected final void refuse(String name) {
    Blockades.refuse(disk, onDisk(name));
  }

  /** Ends the refusals, and fails unless something waited for that and now nothing does. */
  protected final void mend() throws IOException {
    assertThat(store.waiting()).isNotEmpty();
    disk.intercept(null);
    store.recover();
  }

  protected final Path onDisk(String name) {
    return root.resolve(name);
  }

  protected final String committed(String name) throws IOException {
    return store.call(tx -> tx.readString(name));
  }
}
