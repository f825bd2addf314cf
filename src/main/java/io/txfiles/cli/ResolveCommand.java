package io.txfiles.cli;

import io.txfiles.Outcome;
import io.txfiles.json.JsonLine;
import java.io.IOException;
import java.util.List;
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
          case COMMIT -> decide(call.location(), Outcome.COMMIT, "Committed ");
          case ROLLBACK -> decide(call.location(), Outcome.ROLLBACK, "Rolled back ");
          case FORGET -> forget(call.location());
        };
    call.report(JsonLine.of("id", id).put("decision", decision), List.of(done + Text.name(id)));
  }

  private String decide(Location location, Outcome outcome, String done) throws IOException {
    return location.operate(
        store -> {
          store.resolve(id, outcome);
          return done;
        },
        owner -> {
          owner.resolve(id, outcome);
          return done;
        });
  }

  private String forget(Location location) throws IOException {
    if (!location.operate(store -> store.forget(id), owner -> owner.forget(id))) {
      throw new IOException("store " + location.name() + ": no decision is on record for " + id);
    }
    return "Forgot the decision on ";
  }
}
