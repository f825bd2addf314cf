package io.txfiles.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.txfiles.Store;
import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.postgres.PostgresStore;
import io.txfiles.postgres.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DatabaseTest extends CommandTest {
  private final String name = TestServer.newStoreName();
  private TestServer server;
  private String url;

  @BeforeEach
  void findServer() throws IOException {
    server = TestServer.shared();
    url = server.url() + "&store=" + name;
  }

  @Test
  void aTreeGoesIntoADatabaseAndComesBack() throws IOException {
    write("src/bin/run", "1");
    write("src/100% 'für' dich", "2");
    Files.createDirectory(path("src/empty"));
    chmod("src/bin/run", "rwxr-xr-x");

    ok("import", url, "src");
    assertThat(ok("import", url, "src", "--dry-run").out()).contains("2 unchanged");
    ok("export", url, "copy");
    assertThat(tree("copy")).isEqualTo(tree("src"));
    assertThat(mode("copy/bin/run")).isEqualTo("rwxr-xr-x");

    ok("commit", url, "mv", "bin/run", "run", "append", "run", "src/bin/run");
    assertThat(ok("cat", url, "run").out()).isEqualTo("11");
    ok("import", url, "src", "--delete");
    assertThat(ok("ls", url, "-R").lines())
        .containsExactly("100% 'für' dich", "bin/", "bin/run", "empty/");
  }

  @Test
  void aWorklistIsReadFromADatabase() {
    ok("import", url, Path.of("data/worklists").toAbsolutePath().toString());
    assertThat(ok("worklist", "show", url, "accounts").out()).contains("Pay refund 77");
  }

  @Test
  void noStoreIsCreatedByReadingADryRunOrAForeseenFailure() throws IOException {
    write("src/a", "1");
    assertThat(ok("import", url, "src", "--dry-run").out()).contains("added     a");
    assertThat(fails("commit", url, "rm", "a")).contains("no such file");
    for (String command : List.of("ls", "recover", "status")) {
      assertThat(fails(command, url)).contains(name, "no store");
    }
  }

  @Test
  void anOperatorResolvesWhatAnotherNodePrepared() throws IOException {
    try (Store node = PostgresStore.builder(server.dataSource()).name(name).open();
        Transaction tx = node.begin(TransactionOptions.defaults().withId("order"))) {
      tx.writeString("a", "1");
      tx.prepare();
    }
    assertThat(ok("status", url, "--json").json()).containsEntry("prepared", List.of("order"));
    assertThat(ok("recover", url).out()).contains("left 1 prepared");
    ok("resolve", url, "order", "commit");
    assertThat(ok("cat", url, "a").out()).isEqualTo("1");
    ok("resolve", url, "order", "forget");
  }

  @Test
  void verbsForADirectoryAreWrongUsage() {
    assertThat(misused("stop", url)).contains("directory");
    assertThat(misused("check", url)).contains("directory");
    assertThat(misused("recover", url, "--salvage")).contains("directory");
  }

  @Test
  @Timeout(120)
  void thePasswordComesFromTheEnvironment() throws IOException {
    server.query("CREATE ROLE cli_clerk SUPERUSER LOGIN PASSWORD 'right&s3cret'");
    Path rules = Path.of(server.query("SHOW hba_file").get(0));
    Files.writeString(rules, "host all cli_clerk all scram-sha-256\n" + Files.readString(rules));
    server.query("SELECT pg_reload_conf()");
    ok("commit", url, "mkdir", "a");
    String clerk = server.url("postgres", "cli_clerk") + "&store=" + name;
    while (run("ls", clerk).code() == 0) {
      // The server has yet to read its rules.
      Thread.onSpinWait();
    }

    assertThat(fails("ls", clerk + "&password=wrong-s3cret"))
        .contains("password authentication failed")
        .doesNotContain("s3cret");
    assertThat(ok("status", clerk + "&password=right%26s3cret").out()).doesNotContain("s3cret");
    environment.put("PGPASSWORD", "right&s3cret");
    environment.put("PGUSER", "cli_clerk");
    assertThat(ok("ls", clerk.replace("user=cli_clerk&", "")).lines()).containsExactly("a/");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "jdbc:postgresql://%s/missing?user=postgres&password=s3cret",
        "jdbc:postgresql://postgres:s3cret@%s/postgres",
        "jdbc:postgresql://postgres:s3cret?s3cret@%s/postgres",
        "jdbc:postgresql://%s/postgres&password=s3cret",
        "jdbc:postgresql://%s/postgres;password=s3cret",
        "jdbc:postgresql://%s/postgres?user=postgres?password=s3cret",
        "jdbc:postgresql://%s/postgres?password=s3cret&s3cret=s3cret",
        "jdbc:postgresql://%s/postgres?password=s3cret%%",
        "jdbc:postgresql://%s/postgres?Password=s3cret",
        "jdbc:postgresql://%s?password=s3cret",
        "postgres://postgres:s3cret@%s/postgres",
        "jdbc:postgres://%s/postgres?password=s3cret"
      })
  void noMessageRepeatsAPasswordFromAUrl(String form) throws IOException {
    String typed = form.formatted(server.url().split("/", -1)[2]);
    for (List<String> args :
        List.of(
            List.of("commit", typed, "mkdir", "a"),
            List.of(typed),
            List.of("status", "store", typed),
            List.of("status", "--url=" + typed),
            List.of("export", "store", typed),
            List.of("commit", "store", typed),
            List.of("stop", "store", "--mode=" + typed))) {
      Result result = run(args.toArray(String[]::new));
      assertThat(result.code()).isNotZero();
      assertThat(result.out() + result.err()).hasLineCount(1).doesNotContain("s3cret");
    }
    assertThat(everything("")).isEmpty();
  }
}
