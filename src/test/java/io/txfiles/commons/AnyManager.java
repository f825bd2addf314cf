package io.txfiles.commons;

import java.io.OutputStream;
import org.apache.commons.transaction.file.ResourceManager;
import org.apache.commons.transaction.file.ResourceManagerException;

/** The methods of both file managers. */
interface AnyManager extends ResourceManager {
  void setDefaultTransactionTimeout(long millis);

  void copyResource(Object tx, Object from, Object to, boolean overwrite)
      throws ResourceManagerException;

  void moveResource(Object tx, Object from, Object to, boolean overwrite)
      throws ResourceManagerException;

  OutputStream writeResource(Object tx, Object id, boolean append) throws ResourceManagerException;
}
