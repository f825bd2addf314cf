package io.txfiles.contract.differential;

import io.txfiles.contract.StoreFixture;
import io.txfiles.contract.differential.Side.Seen;
import io.txfiles.internal.Deadline;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import org.apache.commons.io.function.IOSupplier;

/**
 * Makes the same calls on a new store of each kind, up to the first that they answer differently.
 */
public final class Comparison {
  private static final int STEPS = 120;
  private static final Duration TIME_TO_SHRINK = Duration.ofSeconds(15);
  private static final Step LAST =
      new Step(
          "tree",
          "read the committed tree",
          side -> {
            side.readTree();
            return Side.DONE;
          });

  /** Calls of which the last was answered differently. */
  public static final class Difference {
    private final List<Step> steps;
    private final String kind;
    private final String report;

    private Difference(List<Step> steps, String kind, String report) {
      this.steps = steps;
      this.kind = kind;
      this.report = report;
    }

    /** Returns a text that differences with one cause are likely to share. */
    public String kind() {
      return kind;
    }

    @Override
    public String toString() {
      return report;
    }
  }

  private final IOSupplier<StoreFixture> directory;
  private final IOSupplier<StoreFixture> postgres;
  private final Set<String> answered = new TreeSet<>();

  public Comparison(IOSupplier<StoreFixture> directory, IOSupplier<StoreFixture> postgres) {
    this.directory = directory;
    this.postgres = postgres;
  }

  /** Returns the names of the methods that have returned normally on both stores. */
  public Set<String> answered() {
    return answered;
  }

  public Optional<Difference> play(long seed) throws IOException {
    return play(STEPS, new Script(seed)::next);
  }

  /** Drops ever shorter runs of steps, for as long as a difference of the same kind remains. */
  public Difference shrink(Difference found) throws IOException {
    Deadline deadline = Deadline.after(TIME_TO_SHRINK);
    Difference best = found;
    for (int run = Integer.highestOneBit(found.steps.size()); run > 0; run /= 2) {
      for (int end = best.steps.size() - 1; end > 0 && !deadline.hasPassed(); end -= run) {
        List<Step> fewer = new ArrayList<>(best.steps);
        fewer.subList(Math.max(0, end - run), end).clear();
        var steps = fewer.iterator();
        best =
            play(fewer.size(), side -> steps.next())
                .filter(d -> d.kind.equals(found.kind))
                .orElse(best);
        end = Math.min(end, best.steps.size() - 1 + run);
      }
    }
    return best;
  }

  private Optional<Difference> play(int length, Function<Side, Step> script) throws IOException {
    List<Step> steps = new ArrayList<>();
    var trace = new StringBuilder();
    try (var one = new Side(directory.get());
        var other = new Side(postgres.get())) {
      while (steps.size() <= length) {
        Step step = steps.size() < length ? script.apply(one) : LAST;
        steps.add(step);
        trace.append("\n  ").append(step.text());
        Seen first = one.take(step);
        Seen second = other.take(step);
        if (!first.equals(second)) {
          String ofFirst = contrast(first, second);
          String ofSecond = contrast(second, first);
          return Optional.of(
              new Difference(
                  steps,
                  step.method() + ": " + gist(ofFirst) + " | " + gist(ofSecond),
                  trace + "\n    directory:  " + ofFirst + "\n    PostgreSQL: " + ofSecond));
        }
        if (!first.result().equals(Side.DONE)) {
          trace.append("  // ").append(first.result());
        }
        if (!first.result().startsWith(Side.THROWS) && !first.result().equals(Side.SKIPPED)) {
          answered.add(step.method());
        }
      }
      return Optional.empty();
    } catch (IOException | RuntimeException | AssertionError e) {
      throw new AssertionError(e + "\nafter these calls:" + trace, e);
    }
  }

  /** Returns a call's result, and whatever else was not so on the other store. */
  private static String contrast(Seen seen, Seen other) {
    var text = new StringBuilder(seen.result());
    if (!seen.callbacks().equals(other.callbacks())) {
      text.append("; callbacks ").append(seen.callbacks());
    }
    if (!seen.statuses().equals(other.statuses())) {
      text.append("; status ").append(unlike(seen.statuses(), other.statuses()));
    }
    if (!seen.tree().equals(other.tree())) {
      text.append("; committed ").append(unlike(seen.tree(), other.tree()));
    }
    return text.toString();
  }

  private static <V> Map<String, V> unlike(Map<String, V> map, Map<String, V> other) {
    Map<String, V> unlike = new TreeMap<>(map);
    unlike
        .entrySet()
        .removeIf(entry -> Objects.equals(entry.getValue(), other.get(entry.getKey())));
    return unlike;
  }

  /** Leaves out names, contents and numbers. */
  private static String gist(String contrast) {
    return contrast.replaceAll("(?s)[(\\[{].*?(?=; |$)|#\\w+|\\d+", "");
  }
}
