package io.txfiles.lock;

import static io.txfiles.lock.Schedule.IS;
import static io.txfiles.lock.Schedule.X;
import static java.time.Duration.ZERO;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LockMemoryTest {
  @Test
  void aMillionLocksAndOwnersComeAndGoIn64MiB(@TempDir Path dir) throws Exception {
    Path output = dir.resolve("output");
    Process child =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx64m",
                "-XX:+UseSerialGC",
                "-cp",
                System.getProperty("java.class.path"),
                Churn.class.getName())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      assertThat(child.waitFor(3, TimeUnit.MINUTES)).isTrue();
    } finally {
      child.destroyForcibly();
    }
    assertThat(Files.readString(output)).contains("held at once: 300000", "left: 1");
    assertThat(child.exitValue()).isZero();
  }

  /** The child's program. */
  static final class Churn {
    private static final LockManager<Object, Object> LOCKS = LockManager.builder(6).build();

    private Churn() {}

    public static void main(String[] args) throws LockException {
      for (int i = 0; i < 300_000; i++) {
        LOCKS.lock("big", i, X, ZERO);
      }
      int held = 0;
      while (LOCKS.has("big", held, X.level())) {
        held++;
      }
      System.out.println("held at once: " + held);
      LOCKS.releaseAll("big");

      walkHandOverHand();

      LOCKS.lock("keeper", "root", IS, ZERO);
      for (int i = 0; i < 1_000_000; i++) {
        // So heavy that the heap fills if any one of the ways keeps its keys.
        comeAndGo(i % 10, new byte[1024], new byte[1024]);
      }
      System.out.println("left: " + LOCKS.snapshot().size());
    }

    /** A closed handle that is still referred to must not keep the locks that came after it. */
    private static void walkHandOverHand() throws LockException {
      LockHandle first = LOCKS.hold("walker", "start", X, ZERO);
      LockHandle last = first;
      for (int i = 0; i < 100_000; i++) {
        LockHandle next = LOCKS.hold("walker", new byte[1024], X, ZERO);
        last.close();
        last = next;
      }
      last.close();
      assertThatIllegalStateException().isThrownBy(first::close);
    }

    private static void comeAndGo(int way, Object owner, Object resource) throws LockException {
      LockHandle handle = LOCKS.hold(owner, resource, X, ZERO);
      switch (way) {
        case 0 -> handle.close();
        case 1 -> LOCKS.release(owner, resource);
        case 2 -> {
          LOCKS.lock(owner, "root", IS, ZERO);
          LOCKS.setTimeout(owner, Duration.ofHours(1));
          LOCKS.releaseAll(owner);
        }
        case 3 -> {
          LOCKS.setTimeout(owner, Duration.ofHours(1));
          handle.close();
          LOCKS.clearTimeout(owner);
        }
        case 4 -> {
          handle.close();
          LOCKS.tryLock(owner, "root", X);
        }
        case 5 -> {
          handle.close();
          LOCKS.canLock(owner, resource, X);
          LOCKS.state(resource);
        }
        case 6 -> {
          LOCKS.setSoftTimeout(owner, ZERO);
          LOCKS.hold("keeper", resource, X, ZERO).close();
          LOCKS.releaseAll(owner);
        }
        case 7 -> {
          LOCKS.invalidate(resource);
          handle.close();
          LOCKS.revalidate(resource);
        }
        case 8 -> {
          // Joins the queue, and leaves it at once as the victim of its own hold.
          try {
            LOCKS.lock(
                owner, resource, X.withCompatibility(Compatibility.NONE), Duration.ofHours(1));
          } catch (LockException expected) {
            handle.close();
          }
        }
        default -> LOCKS.releaseAll(owner);
      }
    }
  }
}
