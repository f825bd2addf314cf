package io.txfiles.postgres;

import io.txfiles.StoreDamagedException;
import io.txfiles.core.Contents;
import io.txfiles.core.Found;
import io.txfiles.core.Lifecycle;
import io.txfiles.internal.Attributes;
import io.txfiles.internal.FileErrors;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.attribute.FileTime;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/** Files as rows of {@link Chunks}. There are no links. */
final class ServerContents implements Contents<Inode> {
  private final Lifecycle life;
  private final Session session;
  private final Chunks chunks;

  ServerContents(Lifecycle life, Session session, Chunks chunks) {
    this.life = life;
    this.session = session;
    this.chunks = chunks;
  }

  @Override
  public Attributes attributes(Inode node) {
    return new Attributes(
        node.kind(), node.size(), FileTime.from(node.modified()), node.version(), node.mode());
  }

  @Override
  public InputStream open(Found<Inode> file) throws IOException {
    ContentCursor cursor = session.call(() -> found(file, chunks.open(file.existing())));
    return new ContentInput(life, session, file, cursor);
  }

  @Override
  public byte[] read(Found<Inode> file) throws IOException {
    try (InputStream in = open(file)) {
      return in.readAllBytes();
    }
  }

  @Override
  public String readLink(Found<Inode> link) throws IOException {
    throw new FileErrors(life.store()).notLink(link.name());
  }

  @Override
  public Inode newFile() {
    return Inode.draft(chunks.create(), 0, Attributes.FILE_MODE);
  }

  @Override
  public Inode newFolder() {
    return Inode.FOLDER;
  }

  @Override
  public Inode reopen(Found<Inode> file, boolean append) {
    return append ? file.existing() : Inode.draft(chunks.create(), 0, file.existing().mode());
  }

  @Override
  public Inode append(String name, Inode file, byte[] bytes) throws IOException {
    session.run(() -> chunks.append(file, bytes, 0, bytes.length));
    return file.longer(bytes.length);
  }

  @Override
  public Sink<Inode> newSink(String name) {
    return new Sink<>() {
      private long written;

      @Override
      public void write(Inode file, byte[] bytes, int offset, int length) throws IOException {
        session.run(() -> chunks.append(file.longer(written), bytes, offset, length));
        written += length;
      }

      @Override
      public Inode take(Inode file) {
        Inode longer = file.longer(written);
        written = 0;
        return longer;
      }

      @Override
      public void close() {
        written = 0;
      }
    };
  }

  @Override
  public Inode withMode(Inode file, int mode) {
    return Inode.draft(file.content(), file.size(), mode);
  }

  @Override
  public Inode move(Found<Inode> source) {
    return source.existing();
  }

  @Override
  public IOSupplier<Inode> copy(Found<Inode> source) throws IOException {
    Inode node = source.existing();
    Inode copy = node.isFolder() ? node : session.call(() -> found(source, chunks.copy(node)));
    return () -> copy;
  }

  private <T> T found(Found<Inode> file, @Nullable T result) throws StoreDamagedException {
    if (result == null) {
      throw Overtaken.content(life.store(), file);
    }
    return result;
  }
}
