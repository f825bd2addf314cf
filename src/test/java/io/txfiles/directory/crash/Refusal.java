package io.txfiles.directory.crash;

import io.txfiles.sim.Call;
import io.txfiles.sim.Fault;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import java.util.Random;
import java.util.Set;

/**
 * The file system's lasting refusal of one name: some kinds of call, with one error. It never
 * concerns a sync, whose failure stops a store.
 */
record Refusal(String name, Set<Call.Kind> kinds, Fault fault) {
  static final Refusal NONE = new Refusal("", Set.of(), Fault.NONE);

  private static final List<Fault> FAULTS =
      List.of(
          Fault.DENIED,
          Fault.FAIL_BEFORE,
          Fault.FAIL_AFTER,
          Fault.PARTIAL_THEN_FAIL,
          Fault.DISK_FULL);

  static Refusal random(Random random) {
    String name = "" + "abc".charAt(random.nextInt(3));
    if (random.nextInt(5) == 0) {
      return new Refusal(
          random.nextBoolean() ? name : "", Set.of(Call.Kind.RENAME), Fault.CROSS_DEVICE);
    }
    Set<Call.Kind> kinds = EnumSet.noneOf(Call.Kind.class);
    for (Call.Kind kind : Call.Kind.values()) {
      boolean changes = new Call(kind, Path.of(""), null).mutates();
      if (kind != Call.Kind.FORCE && random.nextInt(changes ? 2 : 8) == 0) {
        kinds.add(kind);
      }
    }
    return new Refusal(
        random.nextBoolean() ? name : name + "/" + "abc".charAt(random.nextInt(3)),
        kinds,
        FAULTS.get(random.nextInt(FAULTS.size())));
  }

  /** It covers the name and all beneath it. */
  Fault at(Call call) {
    if (fault == Fault.CROSS_DEVICE) {
      return kinds.contains(call.kind()) && !covers(call.path()) && covers(call.other())
          ? fault
          : Fault.NONE;
    }
    return kinds.contains(call.kind()) && (covers(call.path()) || covers(call.other()))
        ? fault
        : Fault.NONE;
  }

  private boolean covers(Path path) {
    return path != null
        && path.startsWith(Life.ROOT + "/" + name)
        && !path.startsWith(Life.ROOT + "/.txfiles");
  }
}
