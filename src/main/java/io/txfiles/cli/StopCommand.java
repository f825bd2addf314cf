package io.txfiles.cli;

import static java.util.Objects.requireNonNullElse;

import io.txfiles.PublishDelayedException;
import io.txfiles.RecoveryNeededException;
import io.txfiles.ShutdownMode;
import io.txfiles.StoreInUseException;
import io.txfiles.StoreInUseException.Owner;
import io.txfiles.directory.CheckReport;
import io.txfiles.json.JsonLine;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "stop",
    description = {
      "Stop a store that another local JVM has open.",
      "The store refuses new transactions at once. The JVM is left running. Not for a store in PostgreSQL."
    })
final class StopCommand extends StoreCommand {
  /** How long a process that is ending may take to let go of its lock. */
  private static final Duration EXIT = Duration.ofSeconds(10);

  private static final Duration POLL = Duration.ofMillis(50);

  @Option(
      names = "--mode",
      paramLabel = "normal|rollback|kill",
      description = "Wait for transactions (the default), roll them back, or stop at once.")
  private ShutdownMode mode = ShutdownMode.NORMAL;

  @Option(
      names = "--timeout",
      paramLabel = "TIME",
      converter = Durations.class,
      description = "How long to wait, such as 500ms, 5m, or 10 for seconds. The default is 30s.")
  private Duration timeout = Duration.ofSeconds(30);

  @Override
  void run(Call call) throws IOException {
    DirectoryLocation directory = call.location().directory("stop");
    String store = "Store " + Text.name(directory.name());
    try {
      directory.check();
      call.report(report(false, true), List.of(store + " is not open"));
    } catch (StoreInUseException inUse) {
      boolean stopped;
      Progress progress = call.progress("stopping");
      try (progress;
          Attachment owner = directory.attach(inUse)) {
        stopped = stop(directory, owner);
      } catch (PublishDelayedException e) {
        call.report(report(true, true), List.of());
        throw new IOException(
            "store %s has stopped, but committed changes wait and are not in its files; see `txfiles status`"
                .formatted(directory.name()),
            e);
      } catch (RecoveryNeededException e) {
        call.report(report(true, true), List.of());
        throw new IOException(
            "store %s has stopped unrecovered; run `txfiles recover` before its files are used: %s"
                .formatted(
                    directory.name(), Failures.describe(requireNonNullElse(e.getCause(), e))),
            e);
      }
      call.report(report(true, stopped), stopped ? List.of(store + " has stopped") : List.of());
      if (!stopped) {
        throw new IOException(
            "store %s did not stop within %s, and refuses new transactions; stop it again%s"
                .formatted(
                    directory.name(),
                    Durations.format(timeout),
                    mode == ShutdownMode.NORMAL
                        ? ", or use --mode rollback"
                        : ", or use --mode kill"));
      }
    }
  }

  private boolean stop(DirectoryLocation directory, Attachment owner) throws IOException {
    try {
      return owner.call(bean -> bean.stop(mode, timeout.toMillis()));
    } catch (Attachment.LostException lost) {
      // Many an application exits when its store stops, before the answer is sent.
      long start = System.nanoTime();
      while (!hasLetGo(directory, owner.owner())) {
        if (System.nanoTime() - start > EXIT.toNanos()) {
          throw lost;
        }
        LockSupport.parkNanos(POLL.toNanos());
      }
      return true;
    }
  }

  /** Throws as the store would have, if the owner has left commits that the mode should not. */
  private boolean hasLetGo(DirectoryLocation directory, Owner owner) throws IOException {
    try {
      CheckReport left = directory.check();
      if (left.commitsToRedo() > 0 && mode != ShutdownMode.KILL) {
        throw new RecoveryNeededException("pid " + owner.pid() + " left commits in the log", null);
      }
      if (!left.waiting().isEmpty() && mode != ShutdownMode.KILL) {
        throw new PublishDelayedException("pid " + owner.pid() + " left changes waiting", null);
      }
      return true;
    } catch (StoreInUseException inUse) {
      return !inUse.owner().equals(Optional.of(owner));
    }
  }

  private static JsonLine report(boolean wasOpen, boolean stopped) {
    return JsonLine.of("wasOpen", wasOpen).put("stopped", stopped);
  }
}
