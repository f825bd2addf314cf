package io.txfiles.nio;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.PublishDelayedException;
import io.txfiles.Transaction;
import io.txfiles.TransactionStatus;
import io.txfiles.directory.OnRefusingDisk;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PathsWaitingTest extends OnRefusingDisk {
  @Test
  void aCommitThatWaitsClosesItsFileSystemAndIsSeenThroughTheNext() throws IOException {
    refuse("d");
    try (Transaction tx = store.begin()) {
      Path folder = Files.createDirectory(TransactionPaths.root(tx).resolve("d"));
      try (FileChannel open = FileChannel.open(folder.resolve("e"), CREATE, WRITE)) {
        open.write(ByteBuffer.wrap("late".getBytes(UTF_8)));
        assertThatThrownBy(tx::commit).isInstanceOf(PublishDelayedException.class);
        assertThat(tx.status()).isEqualTo(TransactionStatus.COMMITTED);
        assertThat(folder.getFileSystem().isOpen()).isFalse();
      }
    }
    for (Transaction tx : List.of(store.begin(), store.snapshot())) {
      try (tx;
          Stream<Path> all = Files.walk(TransactionPaths.root(tx))) {
        assertThat(all.map(Path::toString)).containsExactly("/", "/d", "/d/e");
        assertThat(Files.readString(TransactionPaths.root(tx).resolve("d/e"))).isEqualTo("late");
      }
    }
    mend();
    assertThat(onDisk("d/e")).hasContent("late");
  }
}
