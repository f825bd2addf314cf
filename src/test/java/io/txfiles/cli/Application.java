package io.txfiles.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txfiles.StoreStatus;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.SmallStores;
import io.txfiles.directory.StoreMXBean;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Set;
import java.util.stream.Stream;
import javax.management.AttributeNotFoundException;
import javax.management.JMException;
import javax.management.MBeanAttributeInfo;
import javax.management.MBeanException;
import javax.management.MBeanInfo;
import javax.management.ObjectName;
import javax.management.ReflectionException;
import javax.management.StandardMBean;

/** A program with an open store. It answers each line of its input with "done". */
final class Application {
  private DirectoryStore store;

  private Application() {}

  public static void main(String[] args) throws IOException, JMException {
    var application = new Application();
    var in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line; (line = in.readLine()) != null; ) {
      String[] words = line.split(" ", 2);
      application.obey(words[0], words[1]);
      System.out.println("done");
    }
  }

  private void obey(String verb, String operand) throws IOException, JMException {
    switch (verb) {
      case "open" ->
          store =
              SmallStores.withoutTimer(Path.of(operand)).lockTimeout(Duration.ofMinutes(5)).open();
      case "open-impatient" ->
          store = DirectoryStore.builder(Path.of(operand)).lockTimeout(Duration.ZERO).open();
      case "hide" -> hide(Set.of(operand.split(" ")));
      case "commit" -> write(operand, operand).commit();
      case "hold" -> write("holder", operand);
      case "prepare" -> {
        try (Transaction tx = write(operand, operand)) {
          tx.prepare();
        }
      }
      case "wait" -> {
        Transaction waiter = store.begin(TransactionOptions.defaults().withId("waiter"));
        new Thread(() -> awaitLock(waiter, operand)).start();
        while (store.monitor().getContendedLocks().isEmpty()) {
          Thread.onSpinWait();
        }
      }
      case "exit-when" ->
          store.addListener(
              status -> {
                if (status.state() == StoreStatus.State.valueOf(operand)) {
                  Runtime.getRuntime().halt(0);
                }
              });
      default -> throw new IllegalArgumentException(verb);
    }
  }

  /** Takes attributes out of the MXBean, as an older release lacks them. */
  private void hide(Set<String> features) throws IOException, JMException {
    var older =
        new StandardMBean(store.monitor(), StoreMXBean.class, true) {
          @Override
          public MBeanInfo getMBeanInfo() {
            MBeanInfo all = super.getMBeanInfo();
            return new MBeanInfo(
                all.getClassName(),
                all.getDescription(),
                Stream.of(all.getAttributes())
                    .filter(each -> !features.contains(each.getName()))
                    .toArray(MBeanAttributeInfo[]::new),
                null,
                null,
                null);
          }

          @Override
          public Object getAttribute(String name)
              throws AttributeNotFoundException, MBeanException, ReflectionException {
            if (features.contains(name)) {
              throw new AttributeNotFoundException(name);
            }
            return super.getAttribute(name);
          }
        };
    ObjectName name = DirectoryStore.monitorName(store.directory());
    ManagementFactory.getPlatformMBeanServer().unregisterMBean(name);
    ManagementFactory.getPlatformMBeanServer().registerMBean(older, name);
  }

  private Transaction write(String id, String name) throws IOException {
    Transaction tx = store.begin(TransactionOptions.defaults().withId(id));
    tx.writeString(name, id);
    return tx;
  }

  private static void awaitLock(Transaction tx, String name) {
    try (tx) {
      tx.writeString(name, "");
    } catch (IOException e) {
      System.out.println("the wait ended: " + e);
    }
  }
}
