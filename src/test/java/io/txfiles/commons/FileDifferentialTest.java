package io.txfiles.commons;

import static io.txfiles.commons.Calls.outcome;
import static io.txfiles.commons.Calls.result;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.apache.commons.transaction.file.ResourceManager.SHUTDOWN_MODE_KILL;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * The same random calls, by three interleaved transactions, on the jar and on ours. A call is left
 * out only where it would meet a {@link Difference}.
 */
class FileDifferentialTest {
  private static final int SEEDS = Integer.getInteger("txfiles.seeds", 6);
  private static final int STEPS = 500;
  private static final List<String> TXS = List.of("t", "u", "v");
  private static final List<String> IDS = List.of("a", "b", "c c", "d/e", "d/f", "g/h/i", "g/j");

  @Test
  void resultsStatusCodesAndTreesAgree(@TempDir Path dir) throws Exception {
    Set<String> outcomes = new HashSet<>();
    for (int seed = 0; seed < SEEDS; seed++) {
      outcomes.addAll(new Game(dir.resolve("seed" + seed), seed).play());
    }
    assertThat(outcomes)
        .contains("ok", "true", "false", "''", "-1", "0", "1", "2", "6")
        .contains("ERR_NO_TX", "ERR_DUP_TX", "ERR_NO_LOCK", "ERR_MARKED_FOR_ROLLBACK")
        .contains("ERR_RESOURCE_EXISTS", "ERR_NO_SUCH_RESOURCE");
  }

  /** As much of a transaction's past as it takes to see a difference coming. */
  private static final class Past {
    final Set<String> changed = new HashSet<>();
    final Set<String> deleted = new HashSet<>();
    boolean prepared;
    boolean undidAChange;
    boolean freedEarly;
  }

  private static final class Game {
    private final Path dir;
    private final Random random;
    private final AnyManager jar;
    private final AnyManager ours;
    private final List<String> log = new ArrayList<>();
    private final Set<String> outcomes = new HashSet<>();
    private final Map<String, Past> pasts = new HashMap<>();
    private boolean foldersMayDiffer;

    Game(Path dir, int seed) throws Exception {
      this.dir = dir;
      random = new Random(seed);
      log.add("seed " + seed);
      Calls.put(dir, "jar/store/a=A", "jar/store/d/e=E", "ours/store/a=A", "ours/store/d/e=E");
      jar = Side.JAR.start(dir.resolve("jar"));
      ours = Side.OURS.start(dir.resolve("ours"));
    }

    Set<String> play() throws Exception {
      try {
        for (int step = 0; step < STEPS; step++) {
          step();
        }
        for (String tx : TXS) {
          end(tx, true);
          end(tx, false);
        }
      } finally {
        ours.stop(SHUTDOWN_MODE_KILL);
      }
      compareTrees();
      return outcomes;
    }

    private void step() throws Exception {
      String tx = pick(TXS);
      for (String other : pasts.keySet()) {
        if (Difference.LOCKS_FREED_EARLY.when(pasts.get(other).freedEarly)) {
          tx = other;
        }
      }
      if (!pasts.containsKey(tx) && random.nextInt(2) > 0) {
        start(tx);
      } else {
        step(tx, pasts.getOrDefault(tx, new Past()), pick(IDS), random.nextBoolean());
      }
    }

    private void step(String tx, Past past, String id, boolean flag) throws Exception {
      // The first eight kinds are those that touch no resource in the transaction.
      switch (random.nextInt(Difference.AFTER_PREPARE.when(past.prepared) ? 8 : 22)) {
        case 0 -> start(tx);
        case 1, 2 -> end(tx, true);
        case 3 -> end(tx, false);
        case 4 -> prepareOrMark(tx, past, random.nextInt(4) > 0);
        case 5 -> both("state " + tx, m -> result(() -> m.getTransactionState(tx)));
        case 6, 7 -> readOutside(id);
        case 8 -> both("exists " + tx + " " + id, m -> result(() -> m.resourceExists(tx, id)));
        case 9, 10 -> both("read " + tx + " " + id, m -> result(() -> m.readResource(tx, id)));
        case 11 -> both("share " + tx + " " + id, m -> result(() -> m.lockResource(id, tx, true)));
        case 12 -> both("lock " + tx + " " + id, m -> result(() -> m.lockResource(id, tx)));
        case 13 -> put(past, id, "create " + tx, m -> outcome(() -> m.createResource(tx, id)));
        case 14 ->
            put(
                past,
                id,
                "create " + tx + flag,
                m -> outcome(() -> m.createResource(tx, id, flag)));
        case 15 -> delete(past, id, "delete " + tx, m -> outcome(() -> m.deleteResource(tx, id)));
        case 16 ->
            delete(
                past,
                id,
                "delete " + tx + flag,
                m -> outcome(() -> m.deleteResource(tx, id, flag)));
        case 17, 18, 19 -> write(tx, past, id, flag);
        default -> transfer(tx, past, id, pick(IDS), flag);
      }
    }

    private void start(String tx) {
      if (both("start " + tx, m -> outcome(() -> m.startTransaction(tx))).equals("ok")) {
        pasts.put(tx, new Past());
      }
    }

    private void end(String tx, boolean commit) throws Exception {
      String ended =
          commit
              ? both("commit " + tx, m -> outcome(() -> m.commitTransaction(tx)))
              : both("rollback " + tx, m -> outcome(() -> m.rollbackTransaction(tx)));
      if (ended.equals("ok")) {
        pasts.remove(tx);
      }
      compareTrees();
    }

    private void prepareOrMark(String tx, Past past, boolean prepare) {
      String vote =
          prepare
              ? both("prepare " + tx, m -> result(() -> m.prepareTransaction(tx)))
              : both("mark " + tx, m -> outcome(() -> m.markTransactionForRollback(tx)));
      past.freedEarly |= prepare && (past.prepared || vote.equals("2") || past.undidAChange);
      past.prepared |= vote.equals("1") || vote.equals("2");
    }

    private void readOutside(String id) {
      if (Difference.READERS_AND_COMMITS.when(pasts.values().stream().anyMatch(p -> p.prepared))) {
        return;
      }
      String exists = both("exists " + id, m -> result(() -> m.resourceExists(id)));
      if (!Difference.FAILED_READ.when(exists.equals("false"))) {
        both("read " + id, m -> result(() -> m.readResource(id)));
      }
    }

    private void write(String tx, Past past, String id, boolean append) {
      byte[] bytes = ("<" + log.size() + ">").getBytes(UTF_8);
      boolean close = random.nextBoolean();
      put(
          past,
          id,
          "write " + tx + " append " + append,
          m ->
              outcome(
                  () -> {
                    OutputStream out = m.writeResource(tx, id, append);
                    out.write(bytes);
                    if (close) {
                      out.close();
                    }
                  }));
    }

    private void put(Past past, String id, String what, Function<AnyManager, String> call) {
      if (mayPut(past, id) && both(what + " " + id, call).equals("ok")) {
        past.changed.add(id);
      }
    }

    private void delete(Past past, String id, String what, Function<AnyManager, String> call) {
      if (both(what + " " + id, call).equals("ok")) {
        noteDeleted(past, id);
      }
    }

    private void transfer(String tx, Past past, String from, String to, boolean overwrite) {
      boolean move = random.nextBoolean();
      if (Difference.ONTO_ITSELF.when(from.equals(to)) || !mayPut(past, to)) {
        return;
      }
      String what = tx + " " + from + " to " + to + " " + overwrite;
      String done =
          move
              ? both("move " + what, m -> outcome(() -> m.moveResource(tx, from, to, overwrite)))
              : both("copy " + what, m -> outcome(() -> m.copyResource(tx, from, to, overwrite)));
      if (done.equals("ok")) {
        past.changed.add(to);
        if (move) {
          noteDeleted(past, from);
        }
      }
    }

    private void noteDeleted(Past past, String id) {
      past.undidAChange |= past.changed.contains(id);
      foldersMayDiffer |=
          Difference.EMPTY_FOLDERS.when(id.contains("/") && past.changed.contains(id));
      if (Files.exists(dir.resolve("jar/store").resolve(id))) {
        past.deleted.add(id);
      }
    }

    private boolean mayPut(Past past, String id) {
      return !Difference.AFTER_A_DELETE.when(past.deleted.contains(id));
    }

    private String both(String what, Function<AnyManager, String> call) {
      String expected = call.apply(jar);
      log.add(what + " => " + expected);
      assertThat(call.apply(ours)).as(this::history).isEqualTo(expected);
      outcomes.add(expected);
      return expected;
    }

    private void compareTrees() throws Exception {
      assertThat(tree("ours")).as(this::history).isEqualTo(tree("jar"));
    }

    private List<String> tree(String side) throws Exception {
      boolean filesOnly = foldersMayDiffer || Difference.FOLDER_IN_USE.when(!pasts.isEmpty());
      return Calls.tree(dir.resolve(side).resolve("store")).stream()
          .filter(entry -> !(filesOnly && entry.endsWith("/")))
          .toList();
    }

    private String history() {
      return String.join("\n", log);
    }

    private String pick(List<String> choices) {
      return choices.get(random.nextInt(choices.size()));
    }
  }
}
