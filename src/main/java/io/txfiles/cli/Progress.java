package io.txfiles.cli;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.InputStream;
import java.io.PrintStream;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import org.apache.commons.io.input.ProxyInputStream;

/** A bar on a terminal's standard error. It appears once work proves long, and leaves no trace. */
final class Progress implements AutoCloseable {
  static final String ERASE = "\r\u001b[K";

  /** A line that wrapped could not be erased, so a narrow terminal is told to cut it. */
  private static final String UNWRAPPED = "\u001b[?7l%s\u001b[?7h";

  private static final int WIDTH = 30;
  private static final long DELAY_MILLIS = 400;
  private static final long FRAME_MILLIS = 100;

  /** A total of zero is unknown. */
  private record Phase(String label, long total, AtomicLong done) {}

  private final PrintStream terminal;
  private final long started = System.nanoTime();
  private final ReentrantLock lock = new ReentrantLock();
  private volatile Phase phase;

  @GuardedBy("lock")
  private boolean closed;

  @GuardedBy("lock")
  private boolean drawn;

  private Progress(PrintStream terminal, String label) {
    this.terminal = terminal;
    this.phase = new Phase(label, 0, new AtomicLong());
  }

  static Progress start(Shell shell, String label) {
    var progress = new Progress(shell.err(), label);
    if (shell.terminal()) {
      var painter = new Thread(progress::paint, "txfiles progress");
      painter.setDaemon(true);
      painter.start();
    }
    return progress;
  }

  /** Goes on to work of unknown length. */
  void phase(String label) {
    phase(label, 0);
  }

  void phase(String label, long total) {
    phase = new Phase(label, total, new AtomicLong());
  }

  long done() {
    return phase.done().get();
  }

  void advanceTo(long done) {
    phase.done().set(done);
  }

  /** Returns a stream that advances the bar by the bytes that are read from it. */
  InputStream counting(InputStream in) {
    return new ProxyInputStream(in) {
      @Override
      protected void afterRead(int count) {
        phase.done().addAndGet(Math.max(0, count));
      }
    };
  }

  @Override
  public void close() {
    lock.lock();
    try {
      if (drawn && !closed) {
        terminal.print(ERASE);
        terminal.flush();
      }
      closed = true;
    } finally {
      lock.unlock();
    }
  }

  private void paint() {
    LockSupport.parkNanos(MILLISECONDS.toNanos(DELAY_MILLIS));
    for (int frame = 0; draw(frame); frame++) {
      LockSupport.parkNanos(MILLISECONDS.toNanos(FRAME_MILLIS));
    }
  }

  private boolean draw(int frame) {
    lock.lock();
    try {
      if (!closed) {
        terminal.print(ERASE + UNWRAPPED.formatted(line(phase, frame)));
        terminal.flush();
        drawn = true;
      }
      return !closed;
    } finally {
      lock.unlock();
    }
  }

  private String line(Phase now, int frame) {
    String bar = " ".repeat(Math.abs(frame % (2 * (WIDTH - 3)) - (WIDTH - 3))) + "<=>";
    String percent = "";
    if (now.total() > 0) {
      double part = Math.min(1, (double) now.done().get() / now.total());
      bar = "=".repeat((int) (part * WIDTH));
      percent = (int) (part * 100) + "%";
    }
    long seconds = NANOSECONDS.toSeconds(System.nanoTime() - started);
    return String.format(
        Locale.ROOT,
        "%-10s [%s] %4s %d:%02d",
        now.label(),
        bar + " ".repeat(WIDTH - bar.length()),
        percent,
        seconds / 60,
        seconds % 60);
  }
}
