package io.txfiles.spring;

import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.interceptor.TransactionAspectSupport;
import org.springframework.transaction.interceptor.TransactionAttribute;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.TransactionSynchronizationUtils;
import org.springframework.transaction.support.TransactionTemplate;

/**
 * Tells whether Spring is committing for a transactional method that threw. Spring gives a manager
 * or a synchronization neither the exception nor that fact, so it is read off the stack.
 */
final class Unwinding {
  /** A protected method, and so a part of Spring's API. */
  private static final String AFTER_THROWING = "completeTransactionAfterThrowing";

  /** If Spring renames it, we must fail rather than commit half a file. */
  private static final boolean RECOGNIZABLE =
      Arrays.stream(TransactionAspectSupport.class.getDeclaredMethods())
          .anyMatch(method -> method.getName().equals(AFTER_THROWING));

  private Unwinding() {}

  /** Answers for the innermost commit under way on this thread. */
  static boolean isCommitAfterThrow() {
    if (!RECOGNIZABLE) {
      throw new IllegalStateException(
          "this version of Spring is not supported: it has no TransactionAspectSupport."
              + AFTER_THROWING);
    }
    return StackWalker.getInstance()
        .walk(
            frames ->
                frames
                    .dropWhile(frame -> !isIn(frame, AbstractPlatformTransactionManager.class))
                    .filter(Unwinding::leadsToCommits)
                    .findFirst()
                    .filter(frame -> frame.getMethodName().equals(AFTER_THROWING))
                    .isPresent());
  }

  /**
   * Returns whether the method that threw rolls back for checked exceptions, so that it commits
   * only for one that its author named in {@code noRollbackFor}.
   */
  static boolean isCommitByRequest() {
    TransactionAttribute rules = Aspect.rules();
    return rules != null
        && rules.rollbackOn(new Exception())
        && rules.rollbackOn(new IOException());
  }

  /** Spring shows the running method's attribute only to a subclass. */
  private abstract static class Aspect extends TransactionAspectSupport {
    static @Nullable TransactionAttribute rules() {
      TransactionInfo info = currentTransactionInfo();
      return info == null ? null : info.getTransactionAttribute();
    }
  }

  /** Any frames before such a one are decorators of the manager, or a caller's own commit. */
  private static boolean leadsToCommits(StackWalker.StackFrame frame) {
    return isIn(frame, TransactionAspectSupport.class)
        || isIn(frame, TransactionTemplate.class)
        || isIn(frame, TransactionSynchronizationUtils.class);
  }

  private static boolean isIn(StackWalker.StackFrame frame, Class<?> type) {
    return frame.getClassName().equals(type.getName());
  }
}
