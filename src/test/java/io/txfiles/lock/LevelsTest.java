package io.txfiles.lock;

import static java.time.Duration.ZERO;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.entry;

import io.txfiles.lock.LockException.Reason;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class LevelsTest extends Schedule {
  @Test
  void sixLevelsGiveTheMultiGranularityMatrix() throws Exception {
    assertThat(matrix(IS, IX, S, SIX, X))
        .containsExactly("yyyy-", "yy---", "y-y--", "y----", "-----");
  }

  @ParameterizedTest
  @CsvSource({
    "EXCLUSIVE, --- --- ---",
    "READ_WRITE, y-- --- ---",
    "READ_UPGRADE_WRITE, yy- y-- ---"
  })
  void presetsShareAsTheirNamesSay(LockPreset preset, String expected) throws Exception {
    locks = LockManager.<String, String>builder(preset).build();
    assertThat(matrix(preset.read(), preset.upgrade(), preset.write()))
        .containsExactly(expected.split(" "));
  }

  private List<String> matrix(LockRequest... modes) throws LockException {
    List<String> rows = new ArrayList<>();
    for (LockRequest held : modes) {
      StringBuilder row = new StringBuilder();
      take("a", "r", held);
      for (LockRequest asked : modes) {
        row.append(locks.tryLock("b", "r", asked) ? 'y' : '-');
        locks.releaseAll("b");
      }
      locks.releaseAll("a");
      rows.add(row.toString());
    }
    return rows;
  }

  @ParameterizedTest
  @CsvSource({
    "NONE, false, false, false",
    "REENTRANT, true, true, false",
    "SUPPORT, true, false, true",
    "REENTRANT_AND_SUPPORT, true, true, true"
  })
  void theModeSaysWhoCounts(Compatibility mode, boolean again, boolean higher, boolean another)
      throws Exception {
    take("a", "r", LockRequest.of(4));
    assertThat(locks.canLock("a", "r", LockRequest.of(4).withCompatibility(mode))).isEqualTo(again);
    assertThat(locks.canLock("a", "r", LockRequest.of(5).withCompatibility(mode)))
        .isEqualTo(higher);
    assertThat(locks.canLock("b", "r", LockRequest.of(4).withCompatibility(mode)))
        .isEqualTo(another);
    assertThat(locks.state("r").holders()).containsExactly(entry("a", 4));
  }

  @Test
  void askingAtOrBelowTheHeldLevelChangesNothing() throws Exception {
    take("a", "r", S);
    take("b", "r", S);
    queue("c", "r", X);
    take("a", "r", IX);
    take("a", "r", LockRequest.of(4));
    assertThat(locks.level("a", "r")).isEqualTo(4);
    assertThat(locks.has("a", "r", 4)).isTrue();
    assertThat(locks.has("a", "r", 5)).isFalse();
  }

  @Test
  void oneReleaseFreesALockHoweverOftenItWasTaken() throws Exception {
    take("a", "r", IS);
    take("a", "r", X);
    assertThat(locks.release("b", "r")).isFalse();
    assertThat(locks.release("a", "r")).isTrue();
    assertThat(locks.release("a", "r")).isFalse();
    assertThat(locks.snapshot()).isEmpty();
  }

  @Test
  void anOwnersLocksAreListedInOrderAndReleasedTogether() throws Exception {
    take("a", "z", IS);
    take("a", "y", X);
    take("a", "x", S);
    take("b", "z", IX);
    locks.release("a", "y");
    assertThat(locks.locksOf("a")).containsExactly(entry("z", 1), entry("x", 4));
    locks.releaseAll("a");
    assertThat(locks.locksOf("a")).isEmpty();
    assertThat(locks.snapshot()).containsExactly(new LockState<>("z", Map.of("b", 3), Map.of()));
  }

  @Test
  void theHighestMaximumDoesNotOverflow() throws Exception {
    locks = LockManager.<String, String>builder(Integer.MAX_VALUE).build();
    take("a", "r", LockRequest.of(Integer.MAX_VALUE - 1));
    assertThat(locks.tryLock("b", "r", LockRequest.of(2))).isFalse();
    assertThat(locks.tryLock("b", "r", LockRequest.of(1))).isTrue();
  }

  @Test
  void aFailureListsEveryBlockerAndNamesAFew() throws Exception {
    List<String> readers = IntStream.range(0, 5000).mapToObj(i -> "reader" + i).toList();
    for (String reader : readers) {
      take(reader, "r", IS);
    }
    LockException failure = refused("w", "r", X, Reason.TIMEOUT);
    assertThat(failure.blockers()).isEqualTo(readers);
    assertThat(failure)
        .hasMessageStartingWith("w cannot lock r at level 6: timed out; in the way: reader0, ")
        .hasMessageEndingWith("reader7 and 4992 more");
  }

  @Test
  void badArgumentsAreNamedAndTakeNothing() {
    assertThatIllegalArgumentException().isThrownBy(() -> LockManager.builder(0));
    assertThatIllegalArgumentException().isThrownBy(() -> LockRequest.of(0));
    assertThatIllegalArgumentException().isThrownBy(() -> locks.has("a", "r", 0));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> take("a", "r", LockRequest.of(7)))
        .withMessage("level 7 is not between 1 and 6");
    assertThatNullPointerException().isThrownBy(() -> take(null, "r", X)).withMessage("owner");
    assertThatNullPointerException().isThrownBy(() -> take("a", null, X)).withMessage("resource");
    assertThatNullPointerException()
        .isThrownBy(() -> locks.lock("a", "r", X, null))
        .withMessage("timeout");
    assertThat(locks.snapshot()).isEmpty();
  }

  @Test
  void aLockHeldThreeTimesIsFreeAfterTheThirdClose() throws Exception {
    LockHandle first = locks.hold("a", "r", IS, ZERO);
    LockHandle second = locks.hold("a", "r", X, ZERO);
    LockHandle third = locks.hold("a", "r", IS, ZERO);
    second.close();
    first.close();
    assertThatIllegalStateException().isThrownBy(first::close).withMessageContaining("already");
    assertThat(locks.level("a", "r")).isEqualTo(6);
    third.close();
    assertThat(locks.snapshot()).isEmpty();
  }

  @Test
  void aStaleHandleIsAnErrorAndLeavesALaterLockAlone() throws Exception {
    LockHandle stale = locks.hold("a", "r", X, ZERO);
    locks.releaseAll("a");
    LockHandle fresh = locks.hold("a", "r", X, ZERO);
    assertThatIllegalStateException().isThrownBy(stale::close).withMessage("a no longer holds r");
    assertThat(holders("r")).containsExactly("a");
    fresh.close();
    assertThat(holders("r")).isEmpty();
  }

  @Test
  void aHandleDoesNotFreeALockThatWasAlsoTakenWithoutOne() throws Exception {
    take("a", "r", X);
    locks.hold("a", "r", X, ZERO).close();
    assertThat(holders("r")).containsExactly("a");
  }

  @Test
  void aHandleThatHadToWaitIsCountedAndWakesTheNext() throws Exception {
    take("a", "r", X);
    Call held = new Call(() -> locks.hold("b", "r", X, Call.FOREVER).close()).waits();
    Call next = queue("c", "r", X);
    locks.releaseAll("a");
    held.succeeds();
    next.succeeds();
    assertThat(holders("r")).containsExactly("c");
  }
}
