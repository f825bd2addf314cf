package io.txfiles.contract.model;

import io.txfiles.internal.Names;
import java.text.Normalizer;
import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;

/** Chooses a step's arguments so that they mostly meet what the tree already holds. */
final class Picker {
  private static final List<String> SEGMENTS =
      List.of("a", "A", "b", "B", "c", "\u00e9", "e\u0301", "\u00c9");
  private static final int MAX_DEPTH = 4;

  private final SplittableRandom random;
  private final List<String> existing;

  Picker(long seed, List<String> existing) {
    this.random = new SplittableRandom(seed);
    this.existing = existing;
  }

  <T> T oneOf(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  boolean percent(int chance) {
    return random.nextInt(100) < chance;
  }

  /** Returns a name that exists with about the given chance, or else one that is near. */
  String name(int chanceToExist) {
    String name = existing.isEmpty() ? oneOf(SEGMENTS) : oneOf(existing);
    if (!percent(chanceToExist)) {
      boolean shallow = name.split("/", -1).length < MAX_DEPTH;
      name = shallow && percent(35) ? name : percent(70) ? Names.parent(name) : "";
      name = Names.child(name, oneOf(SEGMENTS));
      name = shallow && percent(30) ? Names.child(name, oneOf(SEGMENTS)) : name;
    }
    return percent(25) ? respell(name) : name;
  }

  /** Returns a size on either side of 64 KiB, where a store may leave memory for the disk. */
  int size() {
    return percent(80)
        ? oneOf(List.of(0, 1, 7, 300, 5000))
        : oneOf(List.of(40_000, 65_535, 65_536, 65_537, 140_000));
  }

  private String respell(String name) {
    return oneOf(
        List.of(
            name.toUpperCase(Locale.ROOT),
            name.toLowerCase(Locale.ROOT),
            Normalizer.normalize(name, Normalizer.Form.NFC),
            Normalizer.normalize(name, Normalizer.Form.NFD)));
  }
}
