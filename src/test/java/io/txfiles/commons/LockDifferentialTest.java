package io.txfiles.commons;

import static io.txfiles.commons.Calls.outcome;
import static io.txfiles.commons.Calls.result;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import org.apache.commons.transaction.locking.LockManager;
import org.apache.commons.transaction.locking.LockManager2;
import org.apache.commons.transaction.locking.MultiLevelLock2;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The same random calls on both lock managers, but for those that meet a {@link Difference}. */
class LockDifferentialTest {
  private static final int SEEDS = Integer.getInteger("txfiles.seeds", 30);
  private static final List<String> OWNERS = List.of("a", "b", "c");
  private static final List<String> RESOURCES = List.of("p", "q", "r");

  private final List<String> log = new ArrayList<>();
  private final Set<String> outcomes = new HashSet<>();
  private Random random;
  private Object jar;
  private Object ours;

  @Test
  void genericManagersAgree() {
    for (int seed = 0; seed < SEEDS; seed++) {
      int max = 1 + seed % 5;
      begin(seed, Side.JAR.locks(max), Side.OURS.locks(max));
      for (int step = 0; step < 200; step++) {
        genericStep(pick(OWNERS), pick(RESOURCES), 1 + random.nextInt(max));
        compareLevels();
      }
    }
    assertThat(outcomes).contains("ok", "true", "false", "TIMED_OUT", "5");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void readWriteManagersAgree(boolean withUpgrade) {
    var methods = new ArrayList<>(List.of("release", "hasReadLock", "checkReadLock"));
    methods.addAll(List.of("readLock", "writeLock", "tryReadLock", "tryWriteLock", "release"));
    methods.addAll(
        Difference.WRITE_QUESTIONS.when(withUpgrade)
            ? List.of("upgradeLock", "tryUpgradeLock")
            : List.of("hasWriteLock", "checkWriteLock"));
    Class<?>[] types = {Object.class, Object.class};
    for (int seed = 0; seed < SEEDS / 2; seed++) {
      begin(seed, Side.JAR.readWriteLocks(withUpgrade), Side.OURS.readWriteLocks(withUpgrade));
      for (int step = 0; step < 200; step++) {
        String method = pick(methods);
        String owner = pick(OWNERS);
        String id = pick(RESOURCES);
        compare(
            method + " " + owner + id, m -> result(() -> Side.call(m, method, types, owner, id)));
        compareLevels();
      }
    }
    assertThat(outcomes).contains("true", "false", "TIMED_OUT", withUpgrade ? "3" : "2");
  }

  private void genericStep(String owner, String id, int level) {
    int mode = random.nextInt(4);
    boolean reentrant = mode % 2 == 1;
    boolean preferred = random.nextBoolean();
    String args = " " + owner + " " + id + " level " + level + " mode " + mode + " " + preferred;
    int held = ((LockManager2) jar).getLevel(owner, id);
    boolean lowers = Difference.LOWER_LEVEL.when(!reentrant && level < held);
    switch (random.nextInt(10)) {
      case 0 -> both("check" + args, m -> result(() -> m.checkLock(owner, id, level, reentrant)));
      case 1 -> both("has" + args, m -> result(() -> m.hasLock(owner, id, level)));
      case 2 -> both("release" + args, m -> result(() -> m.release(owner, id)));
      case 3 -> {
        both("count" + args, m -> result(() -> m.getAll(owner).size()));
        both("releaseAll" + args, m -> outcome(() -> m.releaseAll(owner)));
      }
      case 4 -> both("test" + args, m -> result(() -> lock(m, id).test(owner, level, mode)));
      case 5 -> {
        if (!lowers) {
          both("try" + args, m -> result(() -> m.tryLock(owner, id, level, reentrant)));
        }
      }
      case 6 -> {
        if (!lowers) {
          both(
              "acquire" + args,
              m -> result(() -> lock(m, id).acquire(owner, level, false, mode, preferred, 0)));
          if (Difference.LOCK_OBJECTS.when(held == 0)) {
            both("has" + args, m -> result(() -> lock(m, id).has(owner, level)));
            both("free" + args, m -> result(() -> lock(m, id).release(owner)));
          }
        }
      }
      default -> {
        if (!lowers) {
          both(
              "lock" + args,
              m -> {
                String got = outcome(() -> m.lock(owner, id, level, mode, preferred, 0));
                boolean falseAlarm = m.equals(jar) && held > 0 && got.equals("DEADLOCK_VICTIM");
                return Difference.FALSE_DEADLOCK.when(falseAlarm) ? "TIMED_OUT" : got;
              });
        }
      }
    }
  }

  private void begin(int seed, Object original, Object replacement) {
    random = new Random(seed);
    jar = original;
    ours = replacement;
    log.clear();
    log.add("seed " + seed);
  }

  private void compareLevels() {
    assertThat(levels(ours)).as(() -> String.join("\n", log)).isEqualTo(levels(jar));
  }

  private List<Integer> levels(Object manager) {
    var locks = (LockManager2) manager;
    List<Integer> levels = new ArrayList<>();
    OWNERS.forEach(owner -> RESOURCES.forEach(id -> levels.add(locks.getLevel(owner, id))));
    levels.forEach(level -> outcomes.add(level.toString()));
    return levels;
  }

  private void both(String what, Function<LockManager2, String> call) {
    compare(what, manager -> call.apply((LockManager2) manager));
  }

  private void compare(String what, Function<Object, String> call) {
    String expected = call.apply(jar);
    log.add(what + " => " + expected);
    assertThat(call.apply(ours)).as(() -> String.join("\n", log)).isEqualTo(expected);
    outcomes.add(expected);
  }

  private static MultiLevelLock2 lock(LockManager2 manager, String id) {
    return (MultiLevelLock2) ((LockManager) manager).atomicGetOrCreateLock(id);
  }

  private String pick(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
