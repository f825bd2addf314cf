package io.txfiles.cli;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.sun.tools.attach.AttachNotSupportedException;
import com.sun.tools.attach.VirtualMachine;
import io.txfiles.StoreInUseException.Owner;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.StoreMXBean;
import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.lang.reflect.UndeclaredThrowableException;
import java.nio.file.Path;
import java.rmi.RemoteException;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeoutException;
import javax.management.InstanceNotFoundException;
import javax.management.JMException;
import javax.management.JMX;
import javax.management.MBeanServerConnection;
import javax.management.ObjectName;
import javax.management.remote.JMXConnector;
import javax.management.remote.JMXConnectorFactory;
import javax.management.remote.JMXServiceURL;
import org.apache.commons.io.IOUtils;
import org.apache.commons.io.function.IOFunction;

/** A connection to the MXBean of a store that another local JVM has open. */
final class Attachment implements Closeable {
  private static final long PATIENCE_SECONDS = 60;

  /** The owner went away, or closed the store, before it answered. */
  static final class LostException extends IOException {
    private static final long serialVersionUID = 1L;

    LostException(String message, Throwable cause) {
      super(message, cause);
    }
  }

  private final String store;
  private final Owner owner;
  private final JMXConnector connector;
  private final StoreMXBean bean;
  private final boolean knowsWaiting;

  private Attachment(
      String store, Owner owner, JMXConnector connector, StoreMXBean bean, boolean knowsWaiting) {
    this.store = store;
    this.owner = owner;
    this.connector = connector;
    this.bean = bean;
    this.knowsWaiting = knowsWaiting;
  }

  static Attachment to(LocalFile store, Owner owner) throws IOException {
    String refusal =
        "store %s is in use by pid %s on host %s, which cannot be asked: "
            .formatted(store.text(), owner.pid(), owner.host());
    if (ModuleLayer.boot().findModule("jdk.attach").isEmpty()) {
      throw new IOException(refusal + "this Java lacks the module jdk.attach, so use a JDK");
    }
    // The JDK would wait for ever for a process that has been suspended.
    var connecting = new FutureTask<>(() -> connect(store, owner));
    var thread = new Thread(connecting, "txfiles attach");
    thread.setDaemon(true);
    thread.start();
    try {
      return connecting.get(PATIENCE_SECONDS, SECONDS);
    } catch (ExecutionException e) {
      throw new IOException(refusal + Failures.describe(Objects.requireNonNull(e.getCause())), e);
    } catch (TimeoutException e) {
      throw new IOException(refusal + "it gave no answer in " + PATIENCE_SECONDS + " seconds", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException(refusal + "interrupted");
    }
  }

  Owner owner() {
    return owner;
  }

  /** Returns false for release 0.1.0, whose MXBean has nothing on waiting changes or snapshots. */
  boolean knowsWaiting() {
    return knowsWaiting;
  }

  /** Asks the owner. What its store throws is thrown here. */
  <T> T call(IOFunction<StoreMXBean, T> request) throws IOException {
    try {
      return request.apply(bean);
    } catch (RemoteException e) {
      throw lost(e);
    } catch (UndeclaredThrowableException e) {
      if (e.getCause() instanceof IOException
          || e.getCause() instanceof InstanceNotFoundException) {
        throw lost(e);
      }
      throw e;
    }
  }

  @Override
  public void close() {
    // This fails once the owner has ended, which takes nothing from the answers that it gave.
    IOUtils.closeQuietly(connector, Logging::trace);
  }

  private LostException lost(Exception cause) {
    return new LostException(
        "store %s: pid %s closed the store or ended before it answered; run `txfiles status`"
            .formatted(store, owner.pid()),
        cause);
  }

  @SuppressWarnings("BanJNDI") // The address is a stub from the verified owner, not a user's text.
  private static Attachment connect(LocalFile store, Owner owner) throws IOException, JMException {
    ObjectName name = DirectoryStore.monitorName(store.path());
    JMXConnector connector = JMXConnectorFactory.connect(Agent.start(store.path(), owner));
    try {
      MBeanServerConnection server = connector.getMBeanServerConnection();
      if (!server.isRegistered(name)) {
        throw new IOException(
            "it shows no MXBean for this path; if it is just opening or closing the store, try"
                + " again");
      }
      return new Attachment(
          store.text(),
          owner,
          connector,
          JMX.newMXBeanProxy(server, name, StoreMXBean.class),
          Arrays.stream(server.getMBeanInfo(name).getAttributes())
              .anyMatch(attribute -> attribute.getName().equals("Waiting")));
    } catch (IOException | JMException | RuntimeException e) {
      IOUtils.closeQuietly(connector, e::addSuppressed);
      throw e;
    }
  }

  /** A class of its own, so that its outer one loads without jdk.attach. */
  private static final class Agent {
    static JMXServiceURL start(Path root, Owner owner) throws IOException {
      try {
        VirtualMachine jvm = VirtualMachine.attach(OwnerCheck.verify(root, owner));
        try {
          return new JMXServiceURL(jvm.startLocalManagementAgent());
        } finally {
          jvm.detach();
        }
      } catch (AttachNotSupportedException e) {
        throw new IOException(e.getMessage(), e);
      }
    }
  }
}
