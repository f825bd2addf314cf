package io.txfiles.lock;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.lock.LockException.Reason;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class DeadlockTest extends Schedule {
  /** An owner's priority is the digit that ends its name. */
  private void rankByLastDigit() {
    locks = builder().priority(owner -> owner.charAt(owner.length() - 1)).build();
  }

  @ParameterizedTest
  @EnumSource
  void theRequestThatClosesACycleIsItsOnlyVictim(Compatibility mode) throws Exception {
    take("a", "x", SIX);
    take("b", "y", SIX);
    take("c", "z", SIX);
    Call a = queue("a", "y", X.withCompatibility(mode));
    Call b = queue("b", "z", X.withCompatibility(mode).withPreferred(true));
    LockException failure = ask("c", "x", X.withCompatibility(mode)).fails(Reason.DEADLOCK);
    assertThat(failure)
        .hasMessage(
            "c cannot lock x at level 6: deadlock: c waits for level 6 on x, held by a;"
                + " a waits for level 6 on y, held by b; b waits for level 6 on z, held by c");
    assertThat(failure.blockers()).containsExactly("a");
    assertThat(holders("z")).containsExactly("c");
    locks.releaseAll("c");
    b.succeeds();
    locks.releaseAll("b");
    a.succeeds();
  }

  @Test
  void theLowestPriorityIsTheVictimEvenIfItWaitedFirst() throws Exception {
    rankByLastDigit();
    take("a1", "x", X);
    take("b2", "y", X);
    Call low = queue("a1", "y", X);
    Call high = queue("b2", "x", X);
    assertThat(low.fails(Reason.DEADLOCK)).hasMessageContaining("deadlock: a1 waits");
    locks.releaseAll("a1");
    high.succeeds();
  }

  @Test
  void twoReadersThatUpgradeDeadlock() throws Exception {
    take("a", "r", S);
    take("b", "r", S);
    Call first = queue("a", "r", X);
    ask("b", "r", X).fails(Reason.DEADLOCK);
    locks.releaseAll("b");
    first.succeeds();
  }

  @Test
  void aRequestThatItsOwnHoldBlocksIsACycleOfOne() throws Exception {
    take("a", "r", X);
    assertThat(ask("a", "r", X.withCompatibility(Compatibility.NONE)).fails(Reason.DEADLOCK))
        .hasMessageEndingWith("deadlock: a waits for level 6 on r, held by a");
  }

  @Test
  void aCycleThroughAQueuedWaiterIsFound() throws Exception {
    take("a", "x", S);
    take("c", "y", X);
    queue("b", "x", X);
    queue("c", "x", S);
    assertThat(ask("a", "y", X).fails(Reason.DEADLOCK))
        .hasMessageContaining("c waits for level 4 on x, queued behind b");
  }

  @Test
  void aWaiterAheadThatDoesNotConflictMakesNoCycle() throws Exception {
    take("h", "x", X);
    take("b", "y", X);
    Call a = queue("a", "x", S);
    Call b = queue("b", "x", S);
    Call other = queue("a", "y", X);
    locks.releaseAll("h");
    a.succeeds();
    b.succeeds();
    locks.releaseAll("b");
    other.succeeds();
  }

  @Test
  void aCycleClosedByAGrantIsFound() throws Exception {
    take("h", "x", S);
    take("b", "y", X);
    Call b = queue("b", "x", X);
    Call a = queue("a", "y", X);
    take("a", "x", S.withPreferred(true));
    a.fails(Reason.DEADLOCK);
    locks.releaseAll("a");
    locks.releaseAll("h");
    b.succeeds();
  }

  @Test
  void aCycleClosedByAQueueJumpIsFound() throws Exception {
    take("a", "x", IS);
    take("h", "x", IX);
    take("b", "y", X);
    queue("b", "x", S);
    queue("a", "y", X);
    assertThat(ask("p", "x", X.withPreferred(true)).fails(Reason.DEADLOCK))
        .hasMessageContaining("b waits for level 4 on x, queued behind p");
  }

  @Test
  void aCycleClosedByMovingAnotherOwnersUpgradeIsFound() throws Exception {
    take("a", "x", IS);
    take("h", "x", IX);
    take("b", "y", X);
    queue("b", "x", S);
    queue("a", "x", SIX);
    Call last = queue("a", "y", X);
    // The newcomer goes first and a blocks it, so a's upgrade passes b, for which a also waits.
    ask("p", "x", X.withPreferred(true));
    assertThat(last.fails(Reason.DEADLOCK))
        .hasMessageEndingWith("b waits for level 4 on x, queued behind a");
  }

  @Test
  void aLowWaiterThatIsOnlyQueuedBesideACycleIsSpared() throws Exception {
    rankByLastDigit();
    take("a5", "x", X);
    take("b6", "y", X);
    Call bystander = queue("c1", "x", X);
    queue("b6", "x", X);
    ask("a5", "y", X).fails(Reason.DEADLOCK);
    locks.releaseAll("a5");
    bystander.succeeds();
  }

  @Test
  void oneVictimIsEnoughWhenItIsTheLowestOfOneCycleAndPartOfAnother() throws Exception {
    rankByLastDigit();
    take("b1", "x", S);
    take("c9", "x", S);
    take("a5", "y", X);
    Call low = queue("b1", "y", S);
    Call high = queue("c9", "y", S);
    ask("a5", "x", X).fails(Reason.DEADLOCK);
    locks.releaseAll("a5");
    low.succeeds();
    high.succeeds();
  }

  @Test
  void separateCyclesClosedAtOnceEachLoseTheirLowest() throws Exception {
    rankByLastDigit();
    take("b1", "x", S);
    take("c2", "x", S);
    take("a5", "y", X);
    Call b = queue("b1", "y", S);
    Call c = queue("c2", "y", S);
    queue("a5", "x", X);
    b.fails(Reason.DEADLOCK);
    c.fails(Reason.DEADLOCK);
  }

  @Test
  void aRequestThatDoesNotWaitMakesNoVictim() throws Exception {
    rankByLastDigit();
    take("a1", "x", X);
    take("b2", "y", X);
    queue("a1", "y", X);
    refused("b2", "x", X, Reason.TIMEOUT);
    assertThat(waiters("y")).containsExactly("a1");
  }

  @Test
  void aLongCycleIsShownWhole() throws Exception {
    int size = 40;
    List<String> steps = new ArrayList<>();
    for (int i = 0; i < size; i++) {
      take("o" + i, "r" + i, X);
      steps.add("on r" + i + ", held by o" + i);
    }
    for (int i = 1; i < size; i++) {
      queue("o" + i, "r" + (i - 1), X);
    }
    assertThat(ask("o0", "r" + (size - 1), X).fails(Reason.DEADLOCK).getMessage()).contains(steps);
  }
}
