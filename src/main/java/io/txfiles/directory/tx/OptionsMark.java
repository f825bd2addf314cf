package io.txfiles.directory.tx;

import io.txfiles.TransactionOptions;
import io.txfiles.core.SavedOptions;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A prepared transaction's options, among the locks in its manifest. The first release takes that
 * for a lock on a name that nothing has, so the format is still the one that it reads.
 */
final class OptionsMark {
  private static final String START = "//";
  private static final Pattern FORM = Pattern.compile("//-?\\d{1,10}( -?\\d{1,10})*");

  private OptionsMark() {}

  static Map<String, Integer> addedTo(Map<String, Integer> locks, TransactionOptions options) {
    Map<String, Integer> all = new HashMap<>(locks);
    all.put(
        SavedOptions.of(options).stream()
            .map(String::valueOf)
            .collect(Collectors.joining(" ", START, "")),
        Level.USE.level);
    return all;
  }

  static boolean is(String lock) {
    return FORM.matcher(lock).matches();
  }

  /** Returns the numbers, or none if there is no mark. */
  static List<Integer> in(Map<String, Integer> locks) {
    return locks.keySet().stream()
        .filter(OptionsMark::is)
        .flatMap(mark -> Stream.of(mark.substring(START.length()).split(" ", -1)))
        .map(Integer::valueOf)
        .toList();
  }
}
