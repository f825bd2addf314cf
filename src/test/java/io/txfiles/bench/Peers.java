package io.txfiles.bench;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import io.txfiles.directory.Publish;
import io.txfiles.postgres.PostgresStore;
import io.txfiles.postgres.TestServer;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.Writer;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.UUID;
import org.apache.commons.transaction.file.FileResourceManager;
import org.apache.commons.transaction.file.ResourceManagerException;
import org.apache.commons.transaction.util.PrintWriterLogger;
import org.xadisk.bridge.proxies.interfaces.Session;
import org.xadisk.bridge.proxies.interfaces.XAFileOutputStream;
import org.xadisk.bridge.proxies.interfaces.XAFileSystem;
import org.xadisk.bridge.proxies.interfaces.XAFileSystemProxy;
import org.xadisk.filesystem.standalone.StandaloneFileSystemConfiguration;

/** The contenders, each with its best settings that keep its own promises. */
final class Peers {
  static final String RENAME = "txfiles";
  static final String IN_PLACE = "txfiles IN_PLACE";
  static final String DEFERRED = "txfiles DEFERRED";
  static final String BASELINE = "baseline";
  static final String BASELINE_IN_PLACE = "baseline IN_PLACE";
  static final String POSTGRES = "txfiles on PostgreSQL";
  static final String COMMONS = "Commons Transaction (not durable)";
  static final String XADISK = "XADisk";
  static final String SQLITE = "SQLite blobs";
  static final String TEMP_FILE = "temporary file + sync + rename";
  static final String FLOOR = "bare floor";
  static final String CAREFUL = "careful floor";
  static final String CAREFUL_IN_PLACE = "careful floor, in place";
  static final String BARE_LOG = "bare log (the limit)";

  private static TestServer server;

  private Peers() {}

  /** Opens a peer. Those that keep plain files keep them in {@code dir/files}. */
  static Peer open(String name, Path dir) throws Exception {
    Path files = Files.createDirectories(dir.resolve("files"));
    return switch (name) {
      case RENAME -> new Ours(files, "RENAME");
      case IN_PLACE -> new Ours(files, "IN_PLACE");
      case DEFERRED -> new Ours(files, "DEFERRED");
      case BASELINE -> Baseline.open(files, Publish.RENAME);
      case BASELINE_IN_PLACE -> Baseline.open(files, Publish.IN_PLACE);
      case POSTGRES -> {
        server = server != null ? server : TestServer.startDurable();
        String store = String.valueOf(dir.getFileName()).replaceAll("\\W", "_");
        yield new Ours(PostgresStore.builder(server.dataSource()).name(store).open()) {
          @Override
          public void close() throws IOException {
            super.close();
            server.query("CHECKPOINT");
          }
        };
      }
      case COMMONS -> new Commons(files, dir.resolve("work"));
      case XADISK -> new XaDisk(files, dir.resolve("work"));
      case SQLITE -> new Sqlite(dir.resolve("blobs.db"));
      case TEMP_FILE -> new TempFile(files);
      case FLOOR -> new Floor(files, dir.resolve("log"), false, false);
      case CAREFUL -> new Floor(files, dir.resolve("log"), false, true);
      case CAREFUL_IN_PLACE -> new Floor(files, dir.resolve("log"), true, true);
      case BARE_LOG -> new BareLog(dir.resolve("log"));
      default -> throw new IllegalArgumentException(name);
    };
  }

  static void stopServer() {
    if (server != null) {
      server.close();
    }
  }

  static void force(Path path) throws IOException {
    try (FileChannel channel = FileChannel.open(path, READ)) {
      channel.force(true);
    }
  }

  static void writeAll(FileChannel channel, byte[] content) throws IOException {
    for (ByteBuffer rest = ByteBuffer.wrap(content); rest.hasRemaining(); ) {
      channel.write(rest);
    }
  }

  private abstract static class PlainFiles implements Peer {
    final Path files;

    PlainFiles(Path files) {
      this.files = files;
    }

    @Override
    public byte[] read(String name) throws IOException {
      return Files.readAllBytes(files.resolve(name));
    }
  }

  /** Each file is atomic and durable alone, and the three share one sync of their folder. */
  private static final class TempFile extends PlainFiles {
    TempFile(Path files) {
      super(files);
    }

    @Override
    public void write(int thread, List<String> names, byte[] content, boolean exist)
        throws IOException {
      for (String name : names) {
        Path temporary = files.resolve(name + ".tmp");
        try (FileChannel channel = FileChannel.open(temporary, CREATE_NEW, WRITE)) {
          writeAll(channel, content);
          channel.force(false);
        }
        Files.move(temporary, files.resolve(name), ATOMIC_MOVE);
      }
      force(files);
    }
  }

  private static final class Commons extends PlainFiles {
    private final FileResourceManager manager;

    Commons(Path files, Path work) throws ResourceManagerException {
      super(files);
      var silent = new PrintWriterLogger(new PrintWriter(Writer.nullWriter()), "", false);
      manager = new FileResourceManager(files.toString(), work.toString(), false, silent);
      manager.setDefaultTransactionTimeout(600_000);
      manager.start();
    }

    @Override
    public void write(int thread, List<String> names, byte[] content, boolean exist)
        throws Exception {
      String id = "tx" + thread;
      manager.startTransaction(id);
      for (String name : names) {
        try (OutputStream out = manager.writeResource(id, name)) {
          out.write(content);
        }
      }
      manager.commitTransaction(id);
    }

    @Override
    public void close() throws IOException {
      try {
        manager.stop(FileResourceManager.SHUTDOWN_MODE_NORMAL);
      } catch (ResourceManagerException e) {
        throw new IOException(e);
      }
    }
  }

  private static final class XaDisk extends PlainFiles {
    private final XAFileSystem system;

    XaDisk(Path files, Path work) throws InterruptedException {
      super(files);
      var settings =
          new StandaloneFileSystemConfiguration(work.toString(), UUID.randomUUID().toString());
      settings.setEnableRemoteInvocations(false);
      settings.setLockTimeOut(600_000);
      system = XAFileSystemProxy.bootNativeXAFileSystem(settings);
      system.waitForBootup(60_000);
    }

    @Override
    public void write(int thread, List<String> names, byte[] content, boolean exist)
        throws Exception {
      Session session = system.createSessionForLocalTransaction();
      for (String name : names) {
        File file = files.resolve(name).toFile();
        if (exist) {
          session.truncateFile(file, 0);
        } else {
          session.createFile(file, false);
        }
        XAFileOutputStream out = session.createXAFileOutputStream(file, false);
        out.write(content);
        out.close();
      }
      session.commit();
    }

    @Override
    public void close() throws IOException {
      system.shutdown();
    }
  }

  /** SQLite has one writer, so threads share a connection, which beats its busy handler. */
  private static final class Sqlite implements Peer {
    private final Connection connection;
    private final PreparedStatement insert;
    private final PreparedStatement update;

    Sqlite(Path file) throws SQLException {
      connection = DriverManager.getConnection("jdbc:sqlite:" + file);
      try (Statement statement = connection.createStatement()) {
        statement.execute("PRAGMA locking_mode=EXCLUSIVE");
        statement.execute("PRAGMA page_size=8192");
        statement.execute("PRAGMA journal_mode=WAL");
        statement.execute("PRAGMA synchronous=FULL");
        statement.execute("PRAGMA cache_size=-65536");
        statement.execute("CREATE TABLE IF NOT EXISTS files (name TEXT PRIMARY KEY, content BLOB)");
      }
      connection.setAutoCommit(false);
      insert = connection.prepareStatement("INSERT INTO files (content, name) VALUES (?, ?)");
      update = connection.prepareStatement("UPDATE files SET content = ? WHERE name = ?");
    }

    @Override
    public synchronized void write(int thread, List<String> names, byte[] content, boolean exist)
        throws SQLException {
      PreparedStatement statement = exist ? update : insert;
      for (String name : names) {
        statement.setBytes(1, content);
        statement.setString(2, name);
        statement.executeUpdate();
      }
      connection.commit();
    }

    @Override
    public byte[] read(String name) throws SQLException {
      try (var query = connection.prepareStatement("SELECT content FROM files WHERE name = ?")) {
        query.setString(1, name);
        try (ResultSet rows = query.executeQuery()) {
          return rows.next() ? rows.getBytes(1) : null;
        }
      }
    }

    @Override
    public void close() throws IOException {
      try {
        connection.close();
      } catch (SQLException e) {
        throw new IOException(e);
      }
    }
  }
}
