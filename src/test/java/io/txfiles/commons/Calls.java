package io.txfiles.commons;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.apache.commons.transaction.file.ResourceManager;
import org.apache.commons.transaction.file.ResourceManagerException;
import org.apache.commons.transaction.file.ResourceManagerSystemException;
import org.apache.commons.transaction.locking.LockException;

/** Calls, their outcomes and trees, as text that can be compared. */
final class Calls {
  private Calls() {}

  interface Step {
    void run() throws Exception;
  }

  /** Returns the result, or the kind of failure. */
  static String result(Callable<?> call) {
    try {
      Object value = call.call();
      return value instanceof InputStream in ? "'" + text(in) + "'" : String.valueOf(value);
    } catch (ResourceManagerException e) {
      String code = ResourceManagerException.statusToCode(e.getStatus());
      String name =
          e.getStatus() == ResourceManagerException.ERR_DEAD_LOCK ? "ERR_DEAD_LOCK" : code;
      return e instanceof ResourceManagerSystemException ? "system " + name : name;
    } catch (LockException e) {
      return List.of("INTERRUPTED", "TIMED_OUT", "DEADLOCK_VICTIM").get(e.getCode() - 1);
    } catch (Exception e) {
      return e.getClass().getSimpleName();
    }
  }

  static String outcome(Step step) {
    return result(
        () -> {
          step.run();
          return "ok";
        });
  }

  static String text(InputStream in) throws IOException {
    try (in) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }

  /** Leaves the stream open, as many programs do. */
  static void write(ResourceManager manager, Object tx, Object id, String text) throws Exception {
    manager.writeResource(tx, id).write(text.getBytes(UTF_8));
  }

  static void commit(ResourceManager manager, Object id, String text) throws Exception {
    manager.startTransaction("once");
    write(manager, "once", id, text);
    manager.commitTransaction("once");
  }

  /** Makes files from entries such as {@code "a/b=text"}. */
  static void put(Path root, String... entries) throws IOException {
    for (String entry : entries) {
      String[] parts = entry.split("=", 2);
      Path file = root.resolve(parts[0]);
      Files.createDirectories(file.getParent());
      Files.writeString(file, parts[1]);
    }
  }

  /** Lists files as {@code "a/b=text"} and empty folders as {@code "a/"}, but not our own. */
  static List<String> tree(Path root) throws IOException {
    return Files.exists(root) ? tree(root, "") : List.of();
  }

  private static List<String> tree(Path folder, String prefix) throws IOException {
    Stream.Builder<String> entries = Stream.builder();
    for (Path child : Leftovers.children(folder)) {
      String name = prefix + child.getFileName();
      if (!Files.isDirectory(child)) {
        entries.add(name + "=" + Files.readString(child));
      } else if (!name.equals(".txfiles")) {
        List<String> inside = tree(child, name + "/");
        (inside.isEmpty() ? List.of(name + "/") : inside).forEach(entries);
      }
    }
    return entries.build().toList();
  }

  static void until(Callable<Boolean> reached) throws Exception {
    long start = System.nanoTime();
    while (!reached.call()) {
      if (System.nanoTime() - start > TimeUnit.SECONDS.toNanos(60)) {
        throw new AssertionError("the state never came about");
      }
      LockSupport.parkNanos(500_000);
    }
  }

  /** Returns once a timeout of this length, set before the call, has run out. */
  static void outlast(long millis) throws Exception {
    long start = System.nanoTime();
    until(() -> System.nanoTime() - start > TimeUnit.MILLISECONDS.toNanos(2 * millis + 2));
  }

  /** A step on a thread of its own. */
  record Waiting(Thread thread, FutureTask<String> task) {
    /** Returns once the step is in a timed wait, or has ended. */
    static Waiting on(Step step) throws Exception {
      var task = new FutureTask<>(() -> Calls.outcome(step));
      var thread = new Thread(task);
      thread.setDaemon(true);
      thread.start();
      until(() -> task.isDone() || thread.getState() == Thread.State.TIMED_WAITING);
      return new Waiting(thread, task);
    }

    String outcome() throws Exception {
      return task.get(60, TimeUnit.SECONDS);
    }
  }
}
