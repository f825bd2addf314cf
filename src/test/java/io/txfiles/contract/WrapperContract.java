package io.txfiles.contract;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Isolation;
import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** What a wrapper that was written for the first release gets from the later default methods. */
abstract class WrapperContract extends ContractPart {
  private static final Set<String> ADDED =
      Set.of("walk", "appendString", "rollbackReason", "changes", "committedVersion");

  WrapperContract(StoreContract suite) {
    super(suite);
  }

  /** Passes on only what such a wrapper had to implement. */
  private static <T> T wrap(Class<T> type, T inner) {
    InvocationHandler handler =
        (proxy, method, arguments) -> {
          if (method.isDefault() || isAdded(method)) {
            return InvocationHandler.invokeDefault(proxy, method, arguments);
          }
          try {
            return method.invoke(inner, arguments);
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        };
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }

  private static boolean isAdded(Method method) {
    return ADDED.contains(method.getName())
        || List.of(method.getParameterTypes()).contains(Isolation.class);
  }

  private Transaction wrapped() throws IOException {
    return wrap(Transaction.class, store.begin());
  }

  @Test
  void walks() throws IOException {
    given("a/z/f=1", "a/b=1", "a-b=1");
    Transaction tx = wrapped();
    assertThat(tx.walk("/")).containsExactly("a", "a/b", "a/z", "a/z/f", "a-b");
    assertThat(tx.walk("./a//z/")).containsExactly("a/z/f");
    assertFails(NoSuchFileException.class, "absent", () -> tx.walk("absent"));
    assertFails(NotDirectoryException.class, "a-b", () -> tx.walk("a-b"));
  }

  @Test
  void appendsText() throws IOException {
    given("log=1");
    Transaction tx = wrapped();
    tx.appendString("log", "é");
    tx.appendString("new/log", "first");
    assertCommits(tx, "log=1é", "new/log=first");
  }

  @Test
  void runsAndCallsAtTheGivenLevel() throws IOException {
    Store wrapper = wrap(Store.class, store);
    wrapper.run(
        Isolation.READ_COMMITTED, tx -> tx.writeString("a", tx.options().isolation().name()));
    Isolation level = wrapper.call(Isolation.REPEATABLE_READ, tx -> tx.options().isolation());
    assertThat(level).isEqualTo(Isolation.REPEATABLE_READ);
    assertCommitted("a=READ_COMMITTED");
  }

  @Test
  void hasNoRollbackReasonAllTheWayToTheCommit() throws IOException {
    Transaction tx = wrapped();
    tx.writeString("a", "1");
    assertThat(tx.rollbackReason()).isEmpty();
    tx.prepare();
    assertThat(tx.rollbackReason()).isEmpty();
    tx.commit();
    assertThat(tx.rollbackReason()).isEmpty();
  }

  @Test
  void hasRollbackReasonOnceItCannotCommit() throws IOException {
    Transaction tx = wrapped();
    tx.setRollbackOnly();
    assertThat(tx.rollbackReason()).isPresent();
    assertThat(tx.status()).isEqualTo(TransactionStatus.MARKED_ROLLBACK);
    tx.rollback();
    assertThat(tx.rollbackReason()).isPresent();
  }

  @Test
  void cannotTellItsChangesOrTheirVersions() throws IOException {
    Transaction tx = wrapped();
    tx.writeString("a", "1");
    assertThatThrownBy(tx::changes).isInstanceOf(UnsupportedOperationException.class);
    tx.commit();
    assertThatThrownBy(() -> tx.committedVersion("a"))
        .isInstanceOf(UnsupportedOperationException.class);
  }
}
