package io.txfiles.bench;

import io.txfiles.Store;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.Publish;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** A store of ours as a peer. It uses only the first release's API, for {@link Baseline}. */
class Ours implements Peer {
  private final Store store;

  Ours(Path files, String publish) throws IOException {
    this(DirectoryStore.builder(files).publish(Publish.valueOf(publish)).open());
  }

  Ours(Store store) {
    this.store = store;
  }

  @Override
  public void write(int thread, List<String> names, byte[] content, boolean exist)
      throws IOException {
    store.run(
        tx -> {
          for (String name : names) {
            tx.write(name, content);
          }
        });
  }

  @Override
  public void append(String name, byte[] content) throws IOException {
    store.run(tx -> tx.append(name, content));
  }

  @Override
  public byte[] read(String name) throws IOException {
    return store.call(tx -> tx.readAllBytes(name));
  }

  @Override
  public void close() throws IOException {
    store.close();
  }
}
