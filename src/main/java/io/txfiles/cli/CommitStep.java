package io.txfiles.cli;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import io.txfiles.Transaction;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.apache.commons.io.input.CloseShieldInputStream;

/** One step of {@code txfiles commit}. */
record CommitStep(Verb verb, List<String> operands) {
  private static final String STANDARD_INPUT = "-";

  enum Verb {
    PUT("NAME", "FILE"),
    APPEND("NAME", "FILE"),
    CP("FROM", "TO"),
    MV("FROM", "TO"),
    RM("NAME"),
    RMTREE("NAME"),
    MKDIR("NAME");

    private final String usage;
    private final int arity;

    Verb(String... operands) {
      this.usage = String.join(" ", operands);
      this.arity = operands.length;
    }
  }

  static List<CommitStep> parse(List<String> words) {
    List<CommitStep> steps = new ArrayList<>();
    for (int i = 0; i < words.size(); ) {
      Verb verb = verb(words.get(i++));
      if (i + verb.arity > words.size()) {
        throw new UsageException("the step " + Text.word(verb) + " needs " + verb.usage);
      }
      steps.add(new CommitStep(verb, words.subList(i, i + verb.arity)));
      i += verb.arity;
    }
    if (steps.stream().filter(CommitStep::readsStandardInput).count() > 1) {
      throw new UsageException("only one step can read standard input");
    }
    return steps;
  }

  /** Returns the name that must exist before this step. */
  Optional<String> needs() {
    return switch (verb) {
      case CP, MV, RM, RMTREE -> Optional.of(operands.get(0));
      case PUT, APPEND, MKDIR -> Optional.empty();
    };
  }

  /** Returns the name that exists after this step. */
  Optional<String> makes() {
    return switch (verb) {
      case PUT, APPEND, MKDIR -> Optional.of(operands.get(0));
      case CP, MV -> Optional.of(operands.get(1));
      case RM, RMTREE -> Optional.empty();
    };
  }

  /** Refuses what is wrong whatever the store holds. It opens no file, as one may be a pipe. */
  void check(Shell shell, NameCheck names, OwnFiles own) throws IOException {
    for (String name : readsFile() ? operands.subList(0, 1) : operands) {
      if (names.normalize(name).isEmpty()) {
        throw new InvalidPathException(name, "the root cannot be changed");
      }
    }
    // A shell would put it into that folder. Here two such steps would overwrite one file.
    Optional<String> folderLike = makes().filter(name -> name.endsWith("/") || name.endsWith("/."));
    if (verb != Verb.MKDIR && folderLike.isPresent()) {
      throw new IOException(folderLike.get() + ": is spelled as a folder; give the whole new name");
    }
    if (readsFile() && !readsStandardInput()) {
      LocalFile file = shell.file(operands.get(1));
      FileInfo entry = file.entry();
      if (entry.isFolder()) {
        throw file.failure("is a folder; `txfiles import` stores a tree");
      } else if (own.isLock(entry.attributes())) {
        throw file.failure("is one of the store's own files");
      } else if (!Files.isReadable(file.path())) {
        throw file.failure("permission denied");
      }
    }
  }

  void apply(Transaction tx, Shell shell) throws IOException {
    String name = operands.get(0);
    switch (verb) {
      case PUT, APPEND -> write(tx, shell, name);
      case CP -> tx.copy(name, target(tx), REPLACE_EXISTING);
      case MV -> tx.move(name, target(tx), REPLACE_EXISTING);
      case RM -> tx.delete(name);
      case RMTREE -> {
        if (!tx.deleteRecursively(name)) {
          throw missing(name);
        }
      }
      case MKDIR -> tx.createDirectories(name);
    }
  }

  static IOException missing(String name) {
    return new IOException(name + ": no such file or folder in the store");
  }

  static IOException isFolder(String name) {
    return new IOException(name + ": is a folder in the store; give the whole new name");
  }

  @Override
  public String toString() {
    return Text.word(verb) + " " + String.join(" ", operands);
  }

  /** A shell would move into a folder, and the library would replace an empty one. */
  private String target(Transaction tx) throws IOException {
    String to = operands.get(1);
    if (tx.exists(to) && tx.attributes(to).isDirectory()) {
      throw isFolder(to);
    }
    return to;
  }

  private void write(Transaction tx, Shell shell, String name) throws IOException {
    boolean isNew = !tx.exists(name);
    LocalFile file = shell.file(operands.get(1));
    try (InputStream in =
            readsStandardInput() ? CloseShieldInputStream.wrap(shell.in()) : file.open();
        OutputStream out =
            verb == Verb.PUT
                ? tx.newOutputStream(name)
                : tx.newOutputStream(name, CREATE, APPEND)) {
      in.transferTo(out);
    }
    if (isNew && !readsStandardInput() && file.entry().isFile()) {
      file.entry().passPermissionsTo(tx, name, true);
    }
  }

  private boolean readsFile() {
    return verb == Verb.PUT || verb == Verb.APPEND;
  }

  private boolean readsStandardInput() {
    return readsFile() && operands.get(1).equals(STANDARD_INPUT);
  }

  private static Verb verb(String word) {
    for (Verb verb : Verb.values()) {
      if (Text.word(verb).equals(word)) {
        return verb;
      }
    }
    throw new UsageException(
        "'"
            + word
            + "' is not a step; the steps are "
            + Arrays.stream(Verb.values()).map(Text::word).collect(Collectors.joining(", ")));
  }
}
