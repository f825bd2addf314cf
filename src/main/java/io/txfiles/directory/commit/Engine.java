package io.txfiles.directory.commit;

import static java.util.Objects.requireNonNull;

import io.txfiles.RecoveryReport;
import io.txfiles.StoreStoppedException;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Health;
import io.txfiles.directory.disk.Ownership;
import io.txfiles.directory.disk.SharedSyncs;
import io.txfiles.directory.disk.Traits;
import io.txfiles.directory.disk.Unsynced;
import io.txfiles.directory.log.Control;
import io.txfiles.directory.log.LogWriter;
import io.txfiles.directory.tree.Gate;
import io.txfiles.directory.tree.Preflight;
import io.txfiles.directory.tree.Staging;
import io.txfiles.directory.tree.Tree;
import io.txfiles.directory.view.Backlog;
import io.txfiles.directory.view.Snapshots;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.apache.commons.io.function.IOFunction;

/**
 * One run of a store: from a recovery to a stop or a failure. A run that has failed is never
 * mended. It is halted, and a new one starts from what is on the disk.
 */
public final class Engine {
  private final Parts parts;
  private final Preflight preflight;
  private final LogWriter writer;
  private final Checkpointer checkpointer;
  private final Committer committer;
  private final TwoPhase twoPhase;
  private final Delays delays;
  private final RecoveryReport report;
  private final List<Prepared> prepared = new ArrayList<>();

  private Engine(Parts parts, Survey survey, Clock clock) throws IOException {
    var waitingList = new WaitingList(parts, survey.overdue);
    var recovery = new Recovery(parts, survey, waitingList);
    recovery.run();
    Disk disk = parts.disk();
    Control control = requireNonNull(survey.control);
    var stamps = new Stamps(clock, parts.tree().traits().tick(), control.state().stamp());
    var decisions = new Decisions(disk);
    survey.decided.forEach(each -> decisions.remember(each.id(), each.manifest(), each.outcome()));
    this.parts = parts;
    this.preflight = new Preflight(parts.tree());
    this.writer = new LogWriter(disk, control.state());
    var rounds = new Rounds(parts);
    this.checkpointer = new Checkpointer(parts, writer, control, rounds, waitingList, stamps);
    var pacer = new Pacer(parts, rounds, checkpointer);
    this.committer = new Committer(parts, writer, checkpointer, rounds, pacer, stamps);
    this.delays = new Delays(parts, pacer, checkpointer);
    this.twoPhase = new TwoPhase(parts, committer, checkpointer, stamps, decisions);
    this.report =
        new RecoveryReport(survey.commits.size(), recovery.discarded(), survey.preparedIds());
    for (var each : survey.prepared.entrySet()) {
      prepared.add(twoPhase.resume(each.getKey(), each.getValue()));
    }
    pacer.keepTrying();
  }

  /** Creates or recovers a store that has been claimed. If that fails, {@code disk} is closed. */
  public static Engine start(Disk disk, Ownership ownership, Tuning tuning, Clock clock)
      throws IOException {
    return withWorkers(
        disk,
        tuning,
        workers -> {
          disk.confirmOwner();
          Home.complete(disk);
          Survey survey = Survey.of(disk);
          if (!survey.problems().isEmpty()) {
            throw Home.damaged(
                disk.layout(), survey.problems().get(0) + ". `txfiles check` tells more");
          }
          ownership.sign();
          long run = Recovery.nextGeneration(requireNonNull(survey.control).state());
          return new Engine(assemble(disk, survey, run, tuning, workers), survey, clock);
        });
  }

  /** Sets a claimed store's damaged files aside, and returns where. {@code disk} is then closed. */
  public static Path salvage(Disk disk, Survey survey, Clock clock) throws IOException {
    return withWorkers(
        disk,
        Tuning.DEFAULT,
        workers -> {
          Home.complete(disk);
          Parts parts = assemble(disk, survey, Salvage.nextRun(survey), Tuning.DEFAULT, workers);
          Path copy = Salvage.run(parts, survey, clock);
          release(disk, workers);
          return copy;
        });
  }

  public Parts parts() {
    return parts;
  }

  public Health health() {
    return parts.disk().health();
  }

  public Preflight preflight() {
    return preflight;
  }

  public Committer committer() {
    return committer;
  }

  public TwoPhase twoPhase() {
    return twoPhase;
  }

  public Delays delays() {
    return delays;
  }

  public RecoveryReport report() {
    return report;
  }

  /** Hands over the transactions that recovery found prepared. */
  public List<Prepared> takePrepared() {
    List<Prepared> taken = List.copyOf(prepared);
    prepared.clear();
    return taken;
  }

  public long logBytes() {
    return checkpointer.logBytes();
  }

  /** Returns once the log has let go of every commit so far, and throws if a change waits. */
  public void flush() throws IOException {
    checkpointer.catchUp(Deadline.never());
    delays.checkNone();
  }

  /** Empties the log, once no commit can come, and returns whether that was done in time. */
  public boolean finish(Deadline deadline) throws IOException {
    if (!checkpointer.catchUp(deadline)) {
      return false;
    }
    parts.disk().discard(writer.current().staged());
    writer.shrink();
    return true;
  }

  /** Ends the run as a crash would. Nothing of it writes once this has returned. */
  public void halt() throws IOException {
    String store = parts.disk().layout().store();
    health().stop(new StoreStoppedException("store " + store + " was stopped", null));
    checkpointer.signal();
    try {
      release(parts.disk(), parts.workers());
    } finally {
      parts.unsynced().abandon();
      writer.stop();
    }
  }

  private static Parts assemble(
      Disk disk, Survey survey, long run, Tuning tuning, ScheduledExecutorService workers)
      throws IOException {
    var tree = new Tree(disk, Traits.probe(disk, disk.layout()));
    var staging = new Staging(disk, run, survey.staged, tuning.memory());
    var syncs = new SharedSyncs(disk.health());
    var unsynced = new Unsynced(disk, syncs, workers, tuning.descriptors());
    var footprints = new Footprints(tree);
    var backlog = new Backlog(tree);
    var snapshots = new Snapshots(disk, tree, backlog.view(), staging);
    return new Parts(
        disk,
        tree,
        new Gate(),
        staging,
        syncs,
        unsynced,
        footprints,
        backlog,
        snapshots,
        tuning,
        workers);
  }

  private static <T> T withWorkers(
      Disk disk, Tuning tuning, IOFunction<ScheduledExecutorService, T> work) throws IOException {
    ScheduledExecutorService workers = tuning.workers().apply(disk.layout().store());
    try {
      return work.apply(workers);
    } catch (IOException | RuntimeException | Error e) {
      try {
        release(disk, workers);
      } catch (IOException second) {
        e.addSuppressed(second);
      }
      throw e;
    }
  }

  private static void release(Disk disk, ScheduledExecutorService workers) throws IOException {
    workers.shutdown();
    try {
      disk.close();
    } finally {
      try {
        // With the disk closed, whatever they were doing fails at once.
        workers.awaitTermination(10, TimeUnit.SECONDS);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
