package io.txfiles.directory.commit;

import io.txfiles.directory.tree.Scratch;
import io.txfiles.directory.tree.Step;
import io.txfiles.directory.view.Backlog;
import io.txfiles.directory.view.Pending;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOConsumer;

/** Runs {@link Pass}es. Any failure but a refusal stops the store. */
final class Rounds {
  private static final String NOT_PUBLISHED = "could not publish a commit";

  private final Parts parts;
  private final Backlog backlog;

  /** Held throughout a round, so that whoever has had it finds all that was due attempted. */
  private final ReentrantLock turn = new ReentrantLock();

  Rounds(Parts parts) {
    this.parts = parts;
    this.backlog = parts.backlog();
  }

  /** Publishes a commit that has just entered the backlog, with the drafts that it has made. */
  void publish(List<Pending> commit, List<Step> steps, Scratch scratch) throws IOException {
    try (var pass = new Pass(parts, scratch)) {
      for (int i = 0; i < commit.size(); i++) {
        pass.publish(commit.get(i), steps.get(i));
      }
    }
  }

  void publishDue() throws IOException {
    inTurn(backlog::takeDue);
  }

  /** Publishes what is due, if there is still too much once it is the caller's turn. */
  void publishDueIf(BooleanSupplier tooMuch) throws IOException {
    inTurn(() -> tooMuch.getAsBoolean() ? backlog.takeDue() : List.of());
  }

  /** Tries what waits again, and then publishes what is due. */
  void publishAll() throws IOException {
    inTurn(() -> Stream.concat(backlog.waiting().stream(), backlog.takeDue().stream()).toList());
  }

  /** Tries some changes again. */
  void retry(List<Pending> some) throws IOException {
    run(pass -> publish(pass, some));
  }

  /** Publishes what a recovery has entered. */
  void replay() throws IOException {
    List<Pending> all = backlog.takeDue();
    run(
        pass -> {
          pass.prepareReplay(all.stream().sorted(Comparator.comparing(Pending::key)).toList());
          publish(pass, all);
        });
  }

  private void inTurn(Supplier<List<Pending>> choice) throws IOException {
    turn.lock();
    try {
      List<Pending> chosen = choice.get();
      if (!chosen.isEmpty()) {
        retry(chosen);
      }
    } catch (RuntimeException | Error e) {
      // Before the next caller takes the work for done.
      throw parts.disk().health().fail(NOT_PUBLISHED, e);
    } finally {
      turn.unlock();
    }
  }

  private void run(IOConsumer<Pass> work) throws IOException {
    Scratch scratch = parts.staging().newScratch();
    try (var pass = new Pass(parts, scratch)) {
      work.accept(pass);
    } finally {
      scratch.discard();
    }
  }

  private static void publish(Pass pass, List<Pending> all) throws IOException {
    for (Pending pending : all) {
      pass.publish(pending, null);
    }
  }
}
