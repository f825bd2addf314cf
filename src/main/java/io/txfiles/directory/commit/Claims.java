package io.txfiles.directory.commit;

import io.txfiles.directory.disk.Handle;
import io.txfiles.directory.disk.Metadata;
import io.txfiles.directory.disk.Syncer;
import io.txfiles.directory.log.Change.Action;
import io.txfiles.directory.log.StagedName.Role;
import io.txfiles.directory.tree.Publisher;
import io.txfiles.directory.tree.Scratch;
import io.txfiles.directory.tree.Step;
import io.txfiles.internal.Parallel;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * The I/O before a commit point, which secures all that the commit needs. It may fail harmlessly.
 */
record Claims(Parts parts) {
  /** Writes the files that are to be renamed into place. */
  Plan draft(Plan plan, Scratch scratch) throws IOException {
    List<Step> drafted = new ArrayList<>(plan.steps().size());
    try (Publisher publisher = parts.publisher(scratch)) {
      for (Step step : plan.steps()) {
        try {
          drafted.add(publisher.draft(step));
        } catch (IOException e) {
          throw new IOException("could not write \"" + step.change().name() + "\": " + e, e);
        }
      }
    }
    return plan.with(drafted);
  }

  /** Writes a file that holds the space which publishing will take. */
  Path ballast(Plan plan, Scratch scratch) throws IOException {
    try (Handle ballast = parts.disk().create(scratch.newFile(Role.DRAFT))) {
      ballast.fill(0, plan.growth() == 0 ? 0 : plan.growth() + Space.MARGIN);
      return ballast.path();
    }
  }

  /** Saves the staged files that a replay would need, and their names. */
  void forceStaged(Plan plan, Set<Path> staged) throws IOException {
    if (staged.isEmpty()) {
      return;
    }
    Set<Path> files = new LinkedHashSet<>(staged);
    for (Step step : plan.steps()) {
      if (step.change().action() == Action.LINK) {
        files.remove(step.change().requireStaged());
      }
    }
    Parallel.forEach(parts.workers(), List.copyOf(files), this::forceFile);
    parts.staging().force();
  }

  private void forceFile(Path staged) throws IOException {
    try (Syncer syncer = parts.disk().openToForce(staged)) {
      parts.syncs().force(Metadata.BASIC.require(staged), syncer);
    }
  }
}
