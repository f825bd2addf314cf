package io.txfiles.cli;

import io.txfiles.Transaction;
import io.txfiles.internal.Names;
import io.txfiles.json.JsonLine;
import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.commons.io.function.IOConsumer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "commit",
    description = {
      "Run steps as one transaction.",
      "Creates the store if there is none. The steps are:",
      "  put NAME FILE     create or replace a file; FILE - is standard input",
      "  append NAME FILE  add to the end of a file",
      "  cp FROM TO        copy a file or folder; a file at TO is replaced",
      "  mv FROM TO        move a file or folder; a file at TO is replaced",
      "  rm NAME           delete a file or an empty folder",
      "  rmtree NAME       delete a folder and all that is in it",
      "  mkdir NAME        create a folder and its parents"
    })
final class CommitCommand extends StoreCommand {
  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "STEP",
      description = "The steps, in order. Put -- before them if a name starts with a dash.")
  private List<String> words = new ArrayList<>();

  @Override
  void run(Call call) throws IOException {
    List<CommitStep> steps = CommitStep.parse(words);
    Location location = call.location();
    var names = new NameCheck(location);
    var own = new OwnFiles(location);
    forEach(steps, step -> step.check(call.shell(), names, own));
    try (OpenStore store = location.openOrCreate(contents -> foresee(steps, names, contents));
        // Not Store.run: a second attempt would find a pipe already read.
        Transaction tx = store.begin(WRITING)) {
      forEach(steps, step -> step.apply(tx, call.shell()));
      call.commit(tx::commit);
    }
    call.report(
        JsonLine.of("committed", true).put("steps", steps.size()),
        List.of("Committed " + Text.count(steps.size(), "step")));
  }

  /** Refuses, before a store is created, a step that fails whatever the earlier ones do. */
  private static void foresee(List<CommitStep> steps, NameCheck names, StoreContents contents)
      throws IOException {
    List<String> touched = new ArrayList<>();
    forEach(
        steps,
        step -> {
          Optional<String> needed = step.needs().map(names::normalize);
          Optional<String> made = step.makes().map(names::normalize);
          if (needed.isPresent() && isUntouched(needed.get(), touched)) {
            FileInfo found =
                find(contents, needed.get()).orElseThrow(() -> CommitStep.missing(needed.get()));
            if (step.verb() == CommitStep.Verb.RM
                && found.isFolder()
                && !contents.list(needed.get()).isEmpty()) {
              throw new IOException(needed.get() + ": the folder is not empty");
            }
          }
          if (made.isPresent() && isUntouched(made.get(), touched)) {
            if (step.verb() == CommitStep.Verb.MKDIR) {
              contents.hasFolder(made.get());
            } else if (find(contents, made.get()).filter(FileInfo::isFolder).isPresent()) {
              throw CommitStep.isFolder(made.get());
            }
          }
          needed.ifPresent(touched::add);
          made.ifPresent(touched::add);
        });
  }

  private static boolean isUntouched(String name, List<String> touched) {
    return touched.stream()
        .noneMatch(other -> Names.isWithin(name, other) || Names.isWithin(other, name));
  }

  private static Optional<FileInfo> find(StoreContents contents, String name) throws IOException {
    return contents.hasFolder(Names.parent(name)) ? contents.find(name) : Optional.empty();
  }

  private static void forEach(List<CommitStep> steps, IOConsumer<CommitStep> action)
      throws IOException {
    for (int i = 0; i < steps.size(); i++) {
      try {
        action.accept(steps.get(i));
      } catch (IOException | InvalidPathException e) {
        throw new IOException(
            "step %s (%s) failed, so nothing is committed: %s"
                .formatted(i + 1, steps.get(i), Failures.describe(e)),
            e);
      }
    }
  }
}
