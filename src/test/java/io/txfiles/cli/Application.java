package io.txfiles.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txfiles.StoreStatus;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.directory.DirectoryStore;
import io.txfiles.directory.SmallStores;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.time.Duration;

/** A program with an open store. It answers each line of its input with "done". */
final class Application {
  private DirectoryStore store;

  private Application() {}

  public static void main(String[] args) throws IOException {
    var application = new Application();
    var in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line; (line = in.readLine()) != null; ) {
      String[] words = line.split(" ", 2);
      application.obey(words[0], words[1]);
      System.out.println("done");
    }
  }

  private void obey(String verb, String operand) throws IOException {
    switch (verb) {
      case "open" ->
          store =
              SmallStores.withoutTimer(Path.of(operand)).lockTimeout(Duration.ofMinutes(5)).open();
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
