package io.txfiles.xa;

import com.arjuna.ats.arjuna.common.CoreEnvironmentBeanException;
import com.arjuna.ats.arjuna.common.ObjectStoreEnvironmentBean;
import com.arjuna.ats.arjuna.common.arjPropertyManager;
import com.arjuna.ats.arjuna.objectstore.StoreManager;
import com.arjuna.ats.internal.arjuna.utils.UuidProcessId;
import com.arjuna.common.internal.util.propertyservice.BeanPopulator;
import jakarta.transaction.TransactionManager;
import java.nio.file.Path;

/** The real Narayana, with no socket and with all its files in one folder. */
public final class Narayana {
  private Narayana() {}

  public static TransactionManager start(Path folder) throws CoreEnvironmentBeanException {
    stop();
    arjPropertyManager.getCoordinatorEnvironmentBean().setTransactionStatusManagerEnable(false);
    arjPropertyManager.getCoreEnvironmentBean().setProcessImplementation(new UuidProcessId());
    arjPropertyManager.getCoreEnvironmentBean().setNodeIdentifier("1");
    arjPropertyManager.getObjectStoreEnvironmentBean().setObjectStoreDir(folder.toString());
    for (String name : new String[] {"stateStore", "communicationStore"}) {
      BeanPopulator.getNamedInstance(ObjectStoreEnvironmentBean.class, name)
          .setObjectStoreDir(folder.toString());
    }
    return com.arjuna.ats.jta.TransactionManager.transactionManager();
  }

  /** Lets go of the folder. Narayana is one to a JVM, and its next user brings another. */
  public static void stop() {
    StoreManager.shutdown();
  }
}
