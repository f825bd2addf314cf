package io.txfiles;

import java.io.IOException;
import java.util.List;
import java.util.Map;

/** Really fills the heap, in a JVM that was started here. */
public final class Heap {
  /** A small heap, in which a collection gives back every free byte. */
  private static final List<String> OPTIONS =
      List.of("-Xmx16m", "-XX:-UseTLAB", "-XX:MarkSweepAlwaysCompactCount=1");

  /** How many attempts in a row must find no memory. */
  private static final int SETTLED = 5;

  private static Object[] ballast;

  @SuppressWarnings("UnusedVariable") // It only holds memory back.
  private static byte[] spare;

  private static final Runtime RUNTIME = Runtime.getRuntime();

  private Heap() {}

  public static ChildJvm start(Class<?> main, Object... args) throws IOException {
    return ChildJvm.start(ChildJvm.command(OPTIONS, main, args), Map.of());
  }

  /** Starts a JVM that collects nothing, so a full heap stays full while the stack unwinds. */
  public static ChildJvm startWithoutCollector(Class<?> main, Object... args) throws IOException {
    List<String> options =
        List.of(
            "-Xmx128m",
            "-XX:-UseTLAB",
            "-XX:-UseSerialGC",
            "-XX:+UnlockExperimentalVMOptions",
            "-XX:+UseEpsilonGC",
            "-XX:-ExitOnOutOfMemoryError");
    return ChildJvm.start(ChildJvm.command(options, main, args), Map.of());
  }

  /** Takes all memory but about {@code spareBytes}, and returns the error that ended that. */
  public static OutOfMemoryError fill(int spareBytes) {
    prepareExit();
    spare = spareBytes == 0 ? null : new byte[spareBytes];
    for (int size = 1 << 16; size > 1; size /= 16) {
      var unused = takeAll(size);
    }
    // Running out frees a little more each time: errors made in advance, and cleared references.
    for (int fruitless = 0; ; ) {
      Object[] before = ballast;
      OutOfMemoryError full = takeAll(1);
      fruitless = ballast == before ? fruitless + 1 : 0;
      if (fruitless == SETTLED) {
        spare = null;
        return full;
      }
    }
  }

  private static OutOfMemoryError takeAll(int blockSize) {
    try {
      while (true) {
        Object[] block = new Object[blockSize];
        block[0] = ballast;
        ballast = block;
      }
    } catch (OutOfMemoryError full) {
      return full;
    }
  }

  /** Ends the JVM, which is the only way to answer while the heap is full. */
  public static void exit(int code) {
    RUNTIME.halt(code);
  }

  private static void prepareExit() {
    try {
      Class.forName("java.lang.Shutdown");
    } catch (ClassNotFoundException e) {
      throw new AssertionError(e);
    }
  }

  public static void free() {
    ballast = null;
  }
}
