package io.txfiles;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/** A second JVM on the tests' class path. Its two outputs are read as one. Closing kills it. */
public final class ChildJvm implements AutoCloseable {
  private static final long PATIENCE_SECONDS = 300;

  private final Process process;
  private final Thread reader;
  private final List<String> lines = new CopyOnWriteArrayList<>();
  private final BlockingQueue<Optional<String>> unread = new LinkedBlockingQueue<>();

  private ChildJvm(Process process) {
    this.process = process;
    this.reader = new Thread(this::read, "child " + process.pid());
    reader.setDaemon(true);
    reader.start();
  }

  public static ChildJvm start(Class<?> main, Object... args) throws IOException {
    return start(command(List.of(), main, args), Map.of());
  }

  public static ChildJvm start(List<String> command, Map<String, String> environment)
      throws IOException {
    var builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder.environment().putAll(environment);
    return new ChildJvm(builder.start());
  }

  /** Returns a command line. Later JVM options, such as a class path, override the defaults. */
  public static List<String> command(List<String> jvmOptions, Class<?> main, Object... args) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Dfile.encoding=UTF-8"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path")));
    command.addAll(jvmOptions);
    command.add(main.getName());
    for (Object arg : args) {
      command.add(arg.toString());
    }
    return command;
  }

  public long pid() {
    return process.pid();
  }

  /** Returns the next line that starts with {@code prefix}, and fails if the child ends first. */
  public String awaitLine(String prefix) throws InterruptedException {
    while (true) {
      Optional<String> line = unread.poll(PATIENCE_SECONDS, TimeUnit.SECONDS);
      if (line == null || line.isEmpty()) {
        throw new AssertionError("the child did not print \"" + prefix + "\", but:\n" + output());
      }
      if (line.get().startsWith(prefix)) {
        return line.get();
      }
    }
  }

  public void send(String line) throws IOException {
    process.getOutputStream().write((line + "\n").getBytes(UTF_8));
    process.getOutputStream().flush();
  }

  /** Waits for the child to end and for all its output, and returns its exit code. */
  public int awaitExit() throws InterruptedException {
    if (!process.waitFor(PATIENCE_SECONDS, TimeUnit.SECONDS)) {
      throw new AssertionError("the child did not end. It printed:\n" + output());
    }
    reader.join();
    return process.exitValue();
  }

  /** Waits for the child to end well, and returns what it printed. */
  public String awaitSuccess() throws InterruptedException {
    if (awaitExit() != 0) {
      throw new AssertionError("the child failed:\n" + output());
    }
    return output();
  }

  /** Kills the child with no warning, and waits for what it had printed. */
  public void kill() throws InterruptedException {
    process.toHandle().destroyForcibly();
    awaitExit();
  }

  public void signal(String name) throws IOException, InterruptedException {
    try (var kill = start(List.of("sh", "-c", "kill -" + name + " " + pid()), Map.of())) {
      kill.awaitSuccess();
    }
  }

  public List<String> lines() {
    return List.copyOf(lines);
  }

  public String output() {
    return String.join("\n", lines);
  }

  @Override
  public void close() throws InterruptedException, IOException {
    kill();
    process.getOutputStream().close();
  }

  private void read() {
    try (BufferedReader in = process.inputReader(UTF_8)) {
      for (String line; (line = in.readLine()) != null; ) {
        lines.add(line);
        unread.add(Optional.of(line));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      unread.add(Optional.empty());
    }
  }
}
