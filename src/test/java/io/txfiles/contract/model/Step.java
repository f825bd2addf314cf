package io.txfiles.contract.model;

import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.RandomDistribution;
import net.jqwik.api.Tuple;

/** One step of a script. Its arguments come from the seed and from the tree that it meets. */
public record Step(Action action, int seed) {

  /** What a step does. */
  public enum Action {
    LOOK,
    WRITE,
    CREATE,
    DELETE,
    TRANSFER,
    OUTPUT_STREAM,
    INPUT_STREAM,
    SAVEPOINT,
    COMPARE,
    COMMIT,
    ROLLBACK,
    REOPEN
  }

  /** Returns random scripts, which shrink by losing steps. */
  public static Arbitrary<List<Step>> scripts() {
    Arbitrary<Action> actions =
        Arbitraries.frequency(
            Tuple.of(12, Action.LOOK),
            Tuple.of(16, Action.WRITE),
            Tuple.of(7, Action.CREATE),
            Tuple.of(9, Action.DELETE),
            Tuple.of(22, Action.TRANSFER),
            Tuple.of(12, Action.OUTPUT_STREAM),
            Tuple.of(4, Action.INPUT_STREAM),
            Tuple.of(8, Action.SAVEPOINT),
            Tuple.of(2, Action.COMPARE),
            Tuple.of(6, Action.COMMIT),
            Tuple.of(1, Action.ROLLBACK),
            Tuple.of(1, Action.REOPEN));
    Arbitrary<Integer> seeds =
        Arbitraries.integers().withDistribution(RandomDistribution.uniform()).withoutEdgeCases();
    return Combinators.combine(actions, seeds)
        .as(Step::new)
        .list()
        .ofMaxSize(150)
        .withSizeDistribution(RandomDistribution.uniform())
        .withoutEdgeCases();
  }
}
