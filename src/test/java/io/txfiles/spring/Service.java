package io.txfiles.spring;

import io.txfiles.Store;
import io.txfiles.Transaction;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.SequenceInputStream;
import org.apache.commons.io.input.BrokenInputStream;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.annotation.EnableTransactionManagement;
import org.springframework.transaction.annotation.Isolation;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.annotation.Transactional;

/** An application's bean, the same under either manager. Each method lends its annotation. */
public class Service {
  /** A checked exception that reports no failure of a write. */
  static final class Declined extends Exception {
    private static final long serialVersionUID = 1L;
  }

  @Configuration(proxyBeanMethods = false)
  @EnableTransactionManagement
  static class Transactions {}

  private final CurrentTransaction files;

  Service(CurrentTransaction files) {
    this.files = files;
  }

  /** Returns the bean as an application context makes it. The context holds nothing to close. */
  static Service proxy(PlatformTransactionManager manager, CurrentTransaction files) {
    var context = new AnnotationConfigApplicationContext();
    context.register(Transactions.class, Service.class);
    context.registerBean(PlatformTransactionManager.class, () -> manager);
    context.registerBean(CurrentTransaction.class, () -> files);
    context.refresh();
    return context.getBean(Service.class);
  }

  /** Copies from a source that breaks after its first byte. */
  static void upload(Transaction tx, String name) throws IOException {
    var source =
        new SequenceInputStream(
            new ByteArrayInputStream(new byte[1]),
            new BrokenInputStream(() -> new IOException("the client hung up")));
    try (OutputStream out = tx.newOutputStream(name)) {

      source.transferTo(out);
    }
  }

  @Transactional
  public void required(Store.Work<Exception> work) throws Exception {
    work.run(files.get());
  }

  @Transactional(rollbackFor = IOException.class)
  public void rollingBackForIo(Store.Work<Exception> work) throws Exception {
    work.run(files.get());
  }

  @Transactional(rollbackFor = Exception.class, noRollbackFor = Declined.class)
  public void committingOnlyIfDeclined(Store.Work<Exception> work) throws Exception {
    work.run(files.get());
  }

  @Transactional(noRollbackFor = Declined.class)
  public void committingIfDeclined(Store.Work<Exception> work) throws Exception {
    work.run(files.get());
  }

  @Transactional(propagation = Propagation.REQUIRES_NEW)
  public void requiresNew(Store.Work<Exception> work) throws Exception {
    work.run(files.get());
  }

  @Transactional(propagation = Propagation.NESTED)
  public void nested(Store.Work<Exception> work) throws Exception {
    work.run(files.get());
  }

  @Transactional(propagation = Propagation.NOT_SUPPORTED)
  public void notSupported(Runnable work) {
    work.run();
  }

  @Transactional(readOnly = true, isolation = Isolation.READ_COMMITTED, timeout = 600)
  public void readOnly(Store.Work<Exception> work) throws Exception {
    work.run(files.get());
  }

  @Transactional(timeout = 1)
  public void brief(Store.Work<Exception> work) throws Exception {
    work.run(files.get());
  }
}
