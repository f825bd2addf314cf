package io.txfiles.cli;

import io.txfiles.Isolation;
import io.txfiles.Store;
import io.txfiles.StoreInUseException;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.directory.CheckReport;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.StoreMXBean;
import io.txfiles.internal.Utf8Paths;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.io.function.IOFunction;
import org.apache.commons.io.function.IOSupplier;

/** A store in a directory. */
record DirectoryLocation(LocalFile folder, Consumer<String> warn) implements Location {

  @Override
  public String name() {
    return folder.text();
  }

  @Override
  public Optional<Path> root() throws IOException {
    return Optional.of(folder.realPath());
  }

  @Override
  public OpenStore open() throws IOException {
    return new OpenStore(existing(() -> builder().mustExist().open()), warn);
  }

  @Override
  public OpenStore openOrCreate(IOConsumer<StoreContents> beforeCreating) throws IOException {
    try {
      return open();
    } catch (NoSuchFileException noStore) {
      checkNotInAStore();
      beforeCreating.accept(plainFiles());
      return new OpenStore(builder().open(), warn);
    }
  }

  /** Nobody else can commit while we own it, and locks would only wait for what is prepared. */
  @Override
  public TransactionOptions reading() {
    return StoreCommand.READING.withIsolation(Isolation.READ_COMMITTED);
  }

  /**
   * Reads the files directly, as opening the store would write to its own folder. But only a
   * transaction sees the changes that wait.
   */
  @Override
  public void preview(IOConsumer<StoreContents> look) throws IOException {
    boolean anyWaits = false;
    try {
      CheckReport report = check();
      if (!report.problems().isEmpty()) {
        throw new IOException("store " + name() + " is damaged; run `txfiles check`");
      } else if (report.commitsToRedo() > 0) {
        throw new IOException(
            "store " + name() + " was not closed cleanly; run `txfiles recover` first");
      }
      anyWaits = !report.waiting().isEmpty();
    } catch (NoSuchFileException noStore) {
      checkNotInAStore();
      // A new store would start with the files that are there.
    }
    if (anyWaits) {
      try (OpenStore store = open();
          Transaction tx = store.begin(reading())) {
        look.accept(new StoreContents.OfTransaction(tx));
      }
    } else {
      look.accept(plainFiles());
    }
  }

  @Override
  public <T> T operate(IOFunction<Store, T> here, IOFunction<StoreMXBean, T> there)
      throws IOException {
    try {
      return Location.super.operate(here, there);
    } catch (StoreInUseException inUse) {
      try (Attachment owner = attach(inUse)) {
        return owner.call(there);
      }
    }
  }

  @Override
  public DirectoryLocation directory(String verb) {
    return this;
  }

  CheckReport check() throws IOException {
    return existing(() -> DirectoryStore.check(folder.path()));
  }

  Attachment attach(StoreInUseException inUse) throws IOException {
    return Attachment.to(folder, inUse.owner().orElseThrow(() -> inUse));
  }

  private DirectoryStore.Builder builder() {
    return DirectoryStore.builder(folder.path()).name(name());
  }

  /** A store inside another would change that one's files, or its log, without its locks. */
  private void checkNotInAStore() throws IOException {
    for (Path above = folder.realPath().getParent(); above != null; above = above.getParent()) {
      if (Files.exists(OwnFiles.lockOf(above))) {
        throw folder.failure(
            "lies inside the store %s; give that as STORE, and the rest as a name or with --to"
                .formatted(Utf8Paths.text(above)));
      }
    }
  }

  private StoreContents plainFiles() throws IOException {
    if (Files.exists(folder.path()) && !Files.isDirectory(folder.path())) {
      throw folder.failure("not a folder");
    }
    return new StoreContents.OfFolder(folder.path());
  }

  /** Has the two commonest refusals name the store as the user did. */
  private <T> T existing(IOSupplier<T> work) throws IOException {
    try {
      return work.get();
    } catch (StoreInUseException e) {
      throw new StoreInUseException(name(), e.owner());
    } catch (NoSuchFileException e) {
      boolean isStore = folder.path().toString().equals(e.getFile());
      throw isStore ? new NoSuchFileException(name(), null, e.getReason()) : e;
    }
  }
}
