package io.txfiles.sim;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.Consumer;

/**
 * The seeded choices of one power cut. Even odds would almost never leave a record of several
 * sectors whole, so the seed first chooses the odds.
 */
final class Luck {
  enum Aspect {
    SECTOR,
    LENGTH,
    ENTRY,
    ATTRIBUTE
  }

  private static final Aspect[] ASPECTS = Aspect.values();
  private static final double[] ODDS = {0, 0.1, 0.5, 0.9, 1, 1};

  /** No change to a directory from this moment on is kept. */
  long horizon = Long.MAX_VALUE;

  private final SplittableRandom random;
  private final boolean damages;
  private final Choices[] choices = new Choices[ASPECTS.length];

  /** The odds for one aspect, and the one choice, if any, that goes against them. */
  private static final class Choices {
    double odds;
    int exception = -1;
    int made;
  }

  private Luck(SplittableRandom random, double odds) {
    this.random = random;
    this.damages = random.nextInt(4) > 0;
    for (int i = 0; i < choices.length; i++) {
      choices[i] = new Choices();
      choices[i].odds = odds;
    }
  }

  /** Chooses the odds. {@code rehearsal} makes every choice of the cut, so they can be counted. */
  static Luck of(long seed, Consumer<Luck> rehearsal) {
    var random = new SplittableRandom(seed);
    return switch (random.nextInt(16)) {
      case 0 -> new Luck(random, 1);
      case 1 -> new Luck(random, 0);
      case 2, 3, 4, 5 -> allButOne(random, 1, rehearsal);
      case 6 -> allButOne(random, 0, rehearsal);
      case 7 -> new Luck(random, 0.95);
      case 8 -> new Luck(random, 0.05);
      case 9, 10 -> new Luck(random, 0.5);
      default -> mixed(random);
    };
  }

  private static Luck allButOne(SplittableRandom random, double odds, Consumer<Luck> rehearsal) {
    var counted = new Luck(random.split(), odds);
    rehearsal.accept(counted);
    var luck = new Luck(random, odds);
    // The aspect comes first, or one large file would crowd out every directory entry.
    Aspect[] open =
        Arrays.stream(ASPECTS).filter(a -> counted.about(a).made > 0).toArray(Aspect[]::new);
    if (open.length > 0) {
      Aspect aspect = open[random.nextInt(open.length)];
      luck.about(aspect).exception = random.nextInt(counted.about(aspect).made);
    }
    return luck;
  }

  private static Luck mixed(SplittableRandom random) {
    var luck = new Luck(random, 0);
    for (Choices choices : luck.choices) {
      choices.odds = ODDS[random.nextInt(ODDS.length)];
    }
    return luck;
  }

  @SuppressWarnings("EnumOrdinal") // The array never leaves this object.
  private Choices about(Aspect aspect) {
    return choices[aspect.ordinal()];
  }

  /** Whether the latest state of one unsynced thing reached the disk. */
  boolean keeps(Aspect aspect) {
    Choices about = about(aspect);
    return (random.nextDouble() < about.odds) != (about.made++ == about.exception);
  }

  /** Whether something that was not kept is damaged, and not merely out of date. */
  boolean damages() {
    return damages && random.nextBoolean();
  }

  int below(int bound) {
    return random.nextInt(bound);
  }

  byte[] garbage(int length) {
    byte[] bytes = new byte[length];
    random.nextBytes(bytes);
    return bytes;
  }
}
