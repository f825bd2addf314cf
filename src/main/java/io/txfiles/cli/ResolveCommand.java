package io.txfiles.cli;

import io.txfiles.Outcome;
import io.txfiles.json.JsonLine;
import java.io.IOException;
import java.util.List;
import org.apache.commons.io.function.IOFunction;
import org.apache.commons.io.function.IORunnable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "resolve",
    description = {
      "Decide a prepared transaction, or forget a decision.",
      "Also works while another local JVM has the store open."
    })
final class ResolveCommand extends StoreCommand {
  enum Decision {
    COMMIT,
    ROLLBACK,
    FORGET
  }

  @Parameters(index = "1", paramLabel = "ID", description = "The id that `status` shows.")
  private String id = "";

  @Parameters(
      index = "2",
      paramLabel = "commit|rollback|forget",
      description = "The outcome, which stays on record until it is forgotten.")
  private Decision decision = Decision.FORGET;

  @Override
  void run(Call call) throws IOException {
    String done =
        switch (decision) {
          case COMMIT -> decide(call, Outcome.COMMIT, "Committed ");
          case ROLLBACK -> decide(call, Outcome.ROLLBACK, "Rolled back ");
          case FORGET -> forget(call.location());
        };
    call.report(JsonLine.of("id", id).put("decision", decision), List.of(done + Text.name(id)));
  }

  private String decide(Call call, Outcome outcome, String done) throws IOException {
    IOFunction<IORunnable, String> decide =
        resolve -> {
          if (outcome == Outcome.COMMIT) {
            call.commit(resolve);
          } else {
            resolve.run();
          }
          return done;
        };
    return call.location()
        .operate(
            store -> decide.apply(() -> store.resolve(id, outcome)),
            owner -> decide.apply(() -> owner.resolve(id, outcome)));
  }

  private String forget(Location location) throws IOException {
    if (!location.operate(store -> store.forget(id), owner -> owner.forget(id))) {
      throw new IOException("store " + location.name() + ": no decision is on record for " + id);
    }
    return "Forgot the decision on ";
  }
}
