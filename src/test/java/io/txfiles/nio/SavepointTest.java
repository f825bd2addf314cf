package io.txfiles.nio;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txfiles.Transaction.Savepoint;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.apache.commons.io.file.PathUtils;
import org.junit.jupiter.api.Test;

class SavepointTest extends OnStore {
  int seeds() {
    return Integer.getInteger("txfiles.seeds", 40);
  }

  @Test
  void randomWritesBeforeTheSavepointStayAndLaterOnesGo() throws IOException {
    tx.writeString("f", "......");
    FileChannel channel = FileChannel.open(root.resolve("f"), WRITE);
    channel.write(bytes("A"), 1);
    Savepoint savepoint = tx.savepoint();
    channel.write(bytes("BB"), 1);
    channel.truncate(4);
    tx.rollbackTo(savepoint);
    assertThat(commit()).isEqualTo(Map.of("f", ".A...."));
  }

  @Test
  void aWriteBeforeTheSavepointStaysThoughItsChannelWasClosedAfter() throws IOException {
    tx.writeString("f", "...");
    FileChannel channel = FileChannel.open(root.resolve("f"), WRITE);
    channel.write(bytes("A"), 1);
    Savepoint savepoint = tx.savepoint();
    channel.close();
    tx.rollbackTo(savepoint);
    assertThat(tx.readString("f")).isEqualTo(".A.");
  }

  @Test
  void aStreamCarriesOnFromTheRestoredEnd() throws IOException {
    FileChannel channel = FileChannel.open(root.resolve("f"), CREATE, WRITE);
    channel.write(bytes("one "));
    Savepoint savepoint = tx.savepoint();
    channel.write(bytes("dropped "));
    tx.rollbackTo(savepoint);
    channel.write(bytes("two "));
    assertThat(channel.position()).isEqualTo(8);
    assertThat(Files.readString(root.resolve("f"))).isEqualTo("one two ");
    tx.rollbackTo(savepoint);
    channel.write(bytes("three"));
    assertThat(commit()).isEqualTo(Map.of("f", "one three"));
  }

  @Test
  void aChannelOpenedAfterTheSavepointIsClosed() throws IOException {
    Savepoint savepoint = tx.savepoint();
    FileChannel channel = FileChannel.open(root.resolve("f"), CREATE, WRITE);
    channel.write(bytes("x"), 5);
    tx.rollbackTo(savepoint);
    assertThatThrownBy(() -> channel.write(bytes("y"))).isInstanceOf(ClosedChannelException.class);
    assertThat(commit()).isEmpty();
  }

  @Test
  void aFileSystemMadeAfterTheSavepointStaysOpenUntilTheEnd() throws IOException {
    tx.close();
    tx = store.begin();
    Savepoint savepoint = tx.savepoint();
    root = TransactionPaths.root(tx);
    tx.rollbackTo(savepoint);
    FileChannel channel = FileChannel.open(root.resolve("f"), CREATE, WRITE);
    channel.write(bytes("x"), 1);
    assertThat(commit()).isEqualTo(Map.of("f", "\0x"));
    assertThat(channel.isOpen()).isFalse();
  }

  @Test
  void randomSchedulesAgreeWithAModelThatKeepsSnapshots() throws IOException {
    for (int seed = 0; seed < seeds(); seed++) {
      var schedule = new Schedule(new Random(seed));
      try {
        for (int step = 0; step < 80; step++) {
          schedule.step();
        }
        assertThat(commit()).isEqualTo(schedule.now.tree());
      } catch (IOException | RuntimeException | AssertionError e) {
        throw new AssertionError("seed " + seed, e);
      }
      PathUtils.cleanDirectory(root);
    }
  }

  /** Names lead to inodes, and inodes have content. */
  private record State(Map<String, Integer> names, List<String> inodes) {
    State copy() {
      return new State(new HashMap<>(names), new ArrayList<>(inodes));
    }

    int create(String name, String content) {
      inodes.add(content);
      names.put(name, inodes.size() - 1);
      return inodes.size() - 1;
    }

    Map<String, String> tree() {
      Map<String, String> tree = new TreeMap<>();
      names.forEach((name, inode) -> tree.put(name, inodes.get(inode)));
      return tree;
    }
  }

  private record Open(
      FileChannel channel, int inode, boolean writes, boolean appends, int serial) {}

  private record Saved(Savepoint savepoint, State state, int opened) {}

  private final class Schedule {
    final Random random;
    final List<Open> open = new ArrayList<>();
    final List<Saved> saved = new ArrayList<>();
    State now = new State(new HashMap<>(), new ArrayList<>());
    int opened;

    Schedule(Random random) {
      this.random = random;
    }

    void step() throws IOException {
      String name = "f" + random.nextInt(3);
      String other = "f" + random.nextInt(3);
      Integer inode = now.names().get(name);
      int choice = random.nextInt(24);
      if (choice < 3) {
        saved.add(new Saved(tx.savepoint(), now.copy(), opened));
      } else if (choice < 5 && !saved.isEmpty()) {
        rollBack(Math.max(0, saved.size() - 1 - random.nextInt(2)));
      } else if (choice == 5 && inode != null) {
        Files.delete(root.resolve(name));
        now.names().remove(name);
      } else if (choice == 6 && inode != null) {
        Files.move(root.resolve(name), root.resolve(other), REPLACE_EXISTING);
        now.names().put(other, now.names().remove(name));
      } else if (choice == 7 && inode != null && !name.equals(other)) {
        Files.copy(root.resolve(name), root.resolve(other), REPLACE_EXISTING);
        now.create(other, now.inodes().get(inode));
      } else if (choice == 8) {
        Files.writeString(root.resolve(name), "whole");
        now.inodes().set(inode == null ? now.create(name, "") : inode, "whole");
      } else if (choice == 9) {
        assertThat(treeOf(root)).isEqualTo(now.tree());
      } else if (choice < 12 || open.isEmpty()) {
        open(name, inode);
      } else {
        use(open.get(random.nextInt(open.size())));
      }
    }

    void open(String name, Integer inode) throws IOException {
      boolean writes = inode == null || random.nextInt(4) > 0;
      boolean appends = writes && random.nextInt(3) == 0;
      FileChannel channel =
          appends
              ? FileChannel.open(root.resolve(name), CREATE, APPEND)
              : FileChannel.open(root.resolve(name), CREATE, READ, writes ? WRITE : READ);
      open.add(
          new Open(
              channel, inode == null ? now.create(name, "") : inode, writes, appends, opened++));
    }

    void use(Open one) throws IOException {
      var content = new StringBuilder(now.inodes().get(one.inode()));
      String data = String.valueOf((char) ('A' + random.nextInt(26))).repeat(1 + random.nextInt(5));
      int at = random.nextBoolean() ? content.length() : random.nextInt(content.length() + 3);
      int choice = random.nextInt(10);
      if (choice == 0) {
        one.channel().close();
        open.remove(one);
      } else if (choice == 1 && one.writes()) {
        one.channel().truncate(at);
        content.setLength(Math.min(at, content.length()));
      } else if (one.appends()) {
        one.channel().write(bytes(data));
        content.append(data);
      } else if (choice < 8 && one.writes()) {
        one.channel().write(bytes(data), at);
        content.setLength(Math.max(at, content.length()));
        content.replace(at, at + data.length(), data);
      } else {
        ByteBuffer all = ByteBuffer.allocate(1000);
        one.channel().read(all, 0);
        assertThat(text(all)).isEqualTo(content.toString());
        assertThat(one.channel().size()).isEqualTo(content.length());
      }
      now.inodes().set(one.inode(), content.toString());
    }

    void rollBack(int index) throws IOException {
      Saved target = saved.get(index);
      saved.subList(index + 1, saved.size()).clear();
      tx.rollbackTo(target.savepoint());
      now = target.state().copy();
      assertThat(open).allMatch(one -> one.channel().isOpen() == one.serial() < target.opened());
      open.removeIf(one -> !one.channel().isOpen());
    }
  }
}
