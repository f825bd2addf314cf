package io.txfiles.cli;

import io.txfiles.Transaction;
import io.txfiles.cli.SourceTree.Problem;
import io.txfiles.internal.RestoreMarks;
import io.txfiles.internal.Utf8Paths;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.apache.commons.io.function.IOConsumer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "import",
    description = {
      "Bring a tree into a store as one transaction.",
      "Creates the store if there is none. Skips unchanged files, and follows links. If an entry"
          + " cannot be stored, names it and changes nothing."
    })
final class ImportCommand extends StoreCommand {
  @Parameters(index = "1", paramLabel = "SOURCE", description = "The folder to bring in.")
  private String source = "";

  @Option(names = "--to", paramLabel = "DIR", description = "The folder in the store to fill.")
  private String to = "";

  @Option(names = "--delete", description = "Delete what SOURCE does not have.")
  private boolean delete;

  @Option(names = "--dry-run", description = "Show what would change, and change nothing.")
  private boolean dryRun;

  @Option(
      names = "--keep-going",
      description = "Store the rest when some entries cannot be stored. Still exits 1.")
  private boolean keepGoing;

  @Option(
      names = {"-q", "--quiet"},
      description = "Print only the totals.")
  private boolean quiet;

  /** How an import ended. One that was refused has an empty report. */
  private record Result(SourceTree tree, ImportReport report, boolean committed) {}

  /** Keeps a store from being created for an import that has problems. */
  private static final class RefusedException extends IOException {
    private static final long serialVersionUID = 1L;
  }

  @Override
  void run(Call call) throws IOException {
    Result result;
    try (Progress progress = call.progress("scanning")) {
      result = bringIn(call, progress);
    }
    List<Problem> problems = result.tree().problems();
    if (call.json()) {
      call.out().json(result.report().json(result.committed(), problems));
    } else if (dryRun || result.committed()) {
      if (!quiet) {
        result.report().printChanges(call.out());
      }
      call.out().line((dryRun ? "Dry run, nothing changed: " : "") + result.report().summary());
    }
    call.out().flush();
    for (Problem problem : problems) {
      call.shell().complain(result.tree().shown(problem.name()) + ": " + problem.reason());
    }
    if (!problems.isEmpty()) {
      throw new IOException(
          (problems.size() == 1 ? "1 entry" : problems.size() + " entries")
              + " cannot be stored"
              + (keepGoing ? "" : ", so nothing is imported; --keep-going imports the rest"));
    }
  }

  private Result bringIn(Call call, Progress progress) throws IOException {
    Location location = call.location();
    LocalFile from = call.shell().file(source);
    String folder = new NameCheck(location).normalize(to);

    // A first walk finds the problems before there is a store, and sizes the progress bar.
    var survey = new SourceTree(from, location, folder);
    long work = survey.survey(survey.root());
    if (!dryRun && isRefused(survey)) {
      return new Result(survey, new ImportReport(), false);
    }

    var deletion = new Importer.Deletion(delete, nameInStore(from, location));
    var report = new ImportReport();
    if (dryRun) {
      var tree = new SourceTree(from, location, folder);
      progress.phase("comparing", work);
      location.preview(store -> new Importer(tree, store, null, deletion, progress, report).run());
      return new Result(tree, report, false);
    }
    progress.phase("opening");
    IOConsumer<StoreContents> foresee =
        plain -> {
          // What an adopted folder already holds can stand in the way.
          if (plain.hasFolder(folder) && !keepGoing && !plain.list(folder).isEmpty()) {
            progress.phase("comparing", work);
            new Importer(survey, plain, null, deletion, progress, new ImportReport()).run();
            if (isRefused(survey)) {
              throw new RefusedException();
            }
          }
        };
    try (OpenStore store = location.openOrCreate(foresee);
        Transaction tx = store.begin(WRITING)) {
      var tree = new SourceTree(from, location, folder);
      progress.phase("importing", work);
      new Importer(tree, new StoreContents.OfTransaction(tx), tx, deletion, progress, report).run();
      if (isRefused(tree)) {
        return new Result(tree, new ImportReport(), false);
      }
      RestoreMarks.putWhereOverwritten(tx);
      progress.phase("committing");
      call.commit(tx::commit);
      return new Result(tree, report, true);
    } catch (RefusedException e) {
      return new Result(survey, new ImportReport(), false);
    }
  }

  private boolean isRefused(SourceTree tree) {
    return !keepGoing && !tree.problems().isEmpty();
  }

  private static Optional<String> nameInStore(LocalFile file, Location location)
      throws IOException {
    Path real = file.realPath();
    Optional<Path> root = location.root().filter(real::startsWith);
    if (root.isEmpty()) {
      return Optional.empty();
    }
    return Optional.of(Utf8Paths.text(root.get().relativize(real)).replace(File.separator, "/"));
  }
}
