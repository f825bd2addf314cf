package io.txfiles.directory;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.UnixOperatingSystemMXBean;
import io.txfiles.ChildJvm;
import io.txfiles.ShutdownMode;
import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.InputStream;
import java.lang.management.ManagementFactory;
import java.lang.ref.WeakReference;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** Each runs in a JVM of its own, where nothing else opens files, starts threads or logs. */
@DisabledOnOs(OS.WINDOWS)
class LeakTest {
  @Test
  void aStoreOpenedAndStoppedAThousandTimesLeaksNothingAndLogsNothingAboveInfo(@TempDir Path dir)
      throws Exception {
    var options = List.of("-Xmx32m", "-Dorg.slf4j.simpleLogger.defaultLogLevel=debug");
    try (var child = ChildJvm.start(ChildJvm.command(options, Cycles.class, dir), Map.of())) {
      child.awaitSuccess();
      assertThat(child.lines())
          .hasSizeGreaterThan(2000)
          .allMatch(line -> line.matches(".* (INFO|DEBUG) io\\.txfiles\\.\\S+ - store cycled: .*"));
    }
  }

  /** The child's program. */
  static final class Cycles {
    private Cycles() {}

    public static void main(String[] args) throws Exception {
      Path dir = Path.of(args[0]);
      var system = (UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
      List<WeakReference<Store>> stores = new ArrayList<>();
      for (int i = 0; i < 3; i++) {
        cycle(dir, i).close();
      }
      long descriptors = system.getOpenFileDescriptorCount();
      int beans = ManagementFactory.getPlatformMBeanServer().getMBeanCount();
      for (int i = 0; i < 1000; i++) {
        // The store is still reachable here, so no cleaner can have closed anything for it.
        Store stopped = cycle(dir, i);
        assertThat(system.getOpenFileDescriptorCount()).isLessThanOrEqualTo(descriptors + 1);
        stores.add(new WeakReference<>(stopped));
      }
      for (Thread thread : Thread.getAllStackTraces().keySet()) {
        if (thread.getName().startsWith("txfiles")) {
          thread.join(5000);
          assertThat(thread.isAlive()).as(thread.getName()).isFalse();
        }
      }
      System.gc();
      assertThat(stores.stream().filter(store -> store.get() != null).count())
          .isLessThanOrEqualTo(1);
      assertThat(system.getOpenFileDescriptorCount()).isLessThanOrEqualTo(descriptors);
      assertThat(ManagementFactory.getPlatformMBeanServer().getMBeanCount()).isEqualTo(beans);
    }

    private static Store cycle(Path dir, int round) throws Exception {
      ShutdownMode mode = List.of(ShutdownMode.values()).get(round % 3);
      Store store = DirectoryStore.builder(dir).name("cycled").open();
      store.addListener(status -> {});
      store.run(tx -> tx.write("file", new byte[round == 0 ? 70_000 : 10]));
      if (round == 0) {
        store.run(tx -> tx.copy("file", "large", REPLACE_EXISTING));
      }
      Transaction open = store.begin();
      InputStream unclosed = open.newInputStream("large");
      unclosed.transferTo(open.newOutputStream("unfinished"));
      if (mode == ShutdownMode.NORMAL) {
        open.rollback();
      }
      assertThat(store.stop(mode, Duration.ofMinutes(1))).isTrue();
      return store;
    }
  }
}
