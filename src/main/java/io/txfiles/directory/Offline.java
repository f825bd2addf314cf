package io.txfiles.directory;

import io.txfiles.StoreDamagedException;
import io.txfiles.directory.commit.Engine;
import io.txfiles.directory.commit.Home;
import io.txfiles.directory.commit.Salvage;
import io.txfiles.directory.commit.Survey;
import io.txfiles.directory.disk.Disk;
import io.txfiles.directory.disk.Health;
import io.txfiles.directory.disk.Layout;
import io.txfiles.directory.disk.Ownership;
import io.txfiles.directory.tree.Keeper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.LongAdder;
import org.apache.commons.io.function.IOBiFunction;

/** Work on a store that is not open. It claims the store for as long as it takes. */
final class Offline {
  private Offline() {}

  static CheckReport check(Path directory) throws IOException {
    try {
      return survey(
          directory,
          (disk, survey) ->
              new CheckReport(
                  survey.problems(),
                  survey.problems().isEmpty() ? List.of() : Salvage.inDoubt(disk.layout(), survey),
                  survey.commitsToRedo(),
                  survey.preparedIds(),
                  survey.resolved(),
                  WaitingChange.of(survey.waiting()),
                  Keeper.list(disk.layout())));
    } catch (StoreDamagedException e) {
      return new CheckReport(
          List.of(String.valueOf(e.getMessage())),
          List.of(),
          0,
          List.of(),
          Map.of(),
          List.of(),
          List.of());
    }
  }

  static Optional<SalvageReport> salvage(Path directory) throws IOException {
    return survey(
        directory,
        (disk, survey) ->
            survey.problems().isEmpty()
                ? Optional.empty()
                : Optional.of(
                    new SalvageReport(
                        Engine.salvage(disk, survey, Clock.systemUTC()), survey.commitsToRedo())));
  }

  /** Returns the layout of a store that must exist. */
  static Layout existing(Path directory, Optional<String> name) throws IOException {
    if (Files.isDirectory(directory)) {
      Path root = directory.toRealPath();
      var layout = new Layout(name.orElse(root.toString()), root);
      if (Home.exists(layout)) {
        return layout;
      }
    }
    throw new NoSuchFileException(directory.toString(), null, "there is no txfiles store here");
  }

  private static <T> T survey(Path directory, IOBiFunction<Disk, Survey, T> work)
      throws IOException {
    Layout layout = existing(directory, Optional.empty());
    Ownership claim = Ownership.claim(layout);
    try (claim) {
      var disk = new Disk(claim, new Health(layout.store(), unused -> {}), new LongAdder());
      return work.apply(disk, Survey.of(disk));
    }
  }
}
