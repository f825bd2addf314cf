package io.txfiles.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help.Ansi;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.ScopeType;

/** The {@code txfiles} command. */
@Command(
    name = "txfiles",
    description = "ACID transactions over ordinary files.",
    mixinStandardHelpOptions = true,
    versionProvider = Main.Version.class,
    scope = ScopeType.INHERIT,
    footer = "%nExit codes: 0 done, 1 failed, 2 wrong usage, 3 committed but waiting.",
    subcommands = {
      ImportCommand.class,
      CommitCommand.class,
      ExportCommand.class,
      RestoredCommand.class,
      LsCommand.class,
      CatCommand.class,
      StatusCommand.class,
      StopCommand.class,
      RecoverCommand.class,
      ResolveCommand.class,
      GiveUpCommand.class,
      CheckCommand.class,
      WorklistCommand.class
    })
public final class Main {
  private static final int DONE = 0;
  private static final int FAILED = 1;
  private static final int WRONG_USAGE = 2;
  private static final int COMMITTED_BUT_WAITING = 3;

  @Option(names = "--json", scope = ScopeType.INHERIT, description = "Print the report as JSON.")
  private boolean json;

  private Main() {}

  /** Runs one command and exits. */
  public static void main(String[] args) {
    Shell shell = Shell.ofProcesses();
    Logging.sendTo(shell);
    int code;
    try {
      code = run(shell, Arguments.exact(args));
    } catch (UsageException e) {
      shell.complain(Failures.describe(e));
      code = WRONG_USAGE;
    }
    System.exit(code);
  }

  static int run(Shell shell, List<String> args) {
    var main = new Main();
    CommandLine parser =
        new CommandLine(main)
            .setExpandAtFiles(false)
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setColorScheme(CommandLine.Help.defaultColorScheme(Ansi.OFF));
    var out = new StandardOutput(shell.out());
    try (out) {
      ParseResult parsed = parser.parseArgs(args.toArray(String[]::new));
      if (!printHelp(parser, parsed, out)) {
        List<CommandLine> chosen = parsed.asCommandLineList();
        CommandLine last = chosen.get(chosen.size() - 1);
        if (!(last.getCommandSpec().userObject() instanceof StoreCommand command)) {
          throw new ParameterException(
              last, "name a command: " + String.join(", ", last.getSubcommands().keySet()));
        }
        command.run(new Call(shell, out, main.json, command.location(shell)));
      }
      return out.isDelayed() ? COMMITTED_BUT_WAITING : DONE;
    } catch (ParameterException e) {
      String command = e.getCommandLine().getCommandSpec().qualifiedName();
      shell.complain(Urls.hide(Failures.describe(e), args) + " (see `" + command + " --help`)");
      return WRONG_USAGE;
    } catch (UsageException e) {
      shell.complain(Urls.hide(Failures.describe(e), args));
      return WRONG_USAGE;
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      Logging.trace(e);
      shell.complain(Urls.hide(Failures.describe(e), args) + out.afterword());
      return FAILED;
    }
  }

  private static boolean printHelp(CommandLine parser, ParseResult parsed, StandardOutput out)
      throws IOException {
    var help = new StringWriter();
    parser.setOut(new PrintWriter(help));
    if (CommandLine.executeHelpRequest(parsed) == null) {
      return false;
    }
    out.line(help.toString().stripTrailing());
    return true;
  }

  static final class Version implements IVersionProvider {
    @Override
    public String[] getVersion() {
      String version = Main.class.getPackage().getImplementationVersion();
      return new String[] {"txfiles " + (version == null ? "(not packaged)" : version)};
    }
  }
}
