package io.txfiles.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txfiles.Transaction;
import io.txfiles.TransactionOptions;
import io.txfiles.postgres.PostgresStore;
import java.io.IOException;
import java.net.URLDecoder;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.sql.Driver;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.sql.DataSource;
import org.apache.commons.io.function.IOConsumer;

/**
 * A store in PostgreSQL. The driver and the server quote what they cannot use, so they get only a
 * URL that is well formed and holds no password.
 */
final class DatabaseLocation implements Location {
  static final String SCHEME = "jdbc:postgresql:";

  private static final Pattern URL = Pattern.compile("([^?@&;=]*)(?:\\?(.*))?");
  private static final Pattern STRAY_PASSWORD = Pattern.compile("(?i)password=");

  private final String address;
  private final String store;
  private final DataSource source;
  private final Consumer<String> warn;

  private DatabaseLocation(String address, String store, DataSource source, Consumer<String> warn) {
    this.address = address;
    this.store = store;
    this.source = source;
    this.warn = warn;
  }

  static DatabaseLocation parse(
      String url, Map<String, String> environment, Consumer<String> warn) {
    Matcher parts = URL.matcher(url);
    if (!parts.matches()) {
      throw malformed();
    }
    Map<String, String> parameters = parameters(parts.group(2) == null ? "" : parts.group(2));
    String store = Optional.ofNullable(parameters.remove("store")).orElse("default");
    parameters.computeIfAbsent("user", unused -> environment.get("PGUSER"));
    parameters.compute(
        "password", (unused, typed) -> environment.getOrDefault("PGPASSWORD", typed));
    return new DatabaseLocation(parts.group(1), store, source(parts.group(1), parameters), warn);
  }

  @Override
  public String name() {
    return store + " in " + address;
  }

  @Override
  public Optional<Path> root() {
    return Optional.empty();
  }

  @Override
  public OpenStore open() throws IOException {
    return new OpenStore(builder().mustExist().open(), warn);
  }

  @Override
  public OpenStore openOrCreate(IOConsumer<StoreContents> beforeCreating) throws IOException {
    try {
      return open();
    } catch (NoSuchFileException noStore) {
      beforeCreating.accept(new StoreContents.Empty());
      return new OpenStore(builder().open(), warn);
    }
  }

  @Override
  public TransactionOptions reading() {
    return StoreCommand.READING;
  }

  @Override
  public void preview(IOConsumer<StoreContents> look) throws IOException {
    OpenStore opened;
    try {
      opened = open();
    } catch (NoSuchFileException noStore) {
      look.accept(new StoreContents.Empty());
      return;
    }
    try (opened;
        Transaction tx = opened.begin(reading())) {
      look.accept(new StoreContents.OfTransaction(tx));
    }
  }

  @Override
  public DirectoryLocation directory(String verb) {
    throw new UsageException(verb + " works only on a store in a directory");
  }

  private PostgresStore.Builder builder() {
    return PostgresStore.builder(source).name(store);
  }

  private static DataSource source(String address, Map<String, String> parameters) {
    try {
      Driver driver = DriverManager.getDriver(address);
      List<String> known =
          Arrays.stream(driver.getPropertyInfo(address, new Properties()))
              .map(p -> p.name)
              .toList();
      if (!known.containsAll(parameters.keySet())) {
        // Its name is not shown, as it may be the rest of a password with an ampersand.
        throw new UsageException(
            "the URL has a parameter that is neither `store` nor one of the driver's");
      }
      var properties = new Properties();
      parameters.forEach(properties::setProperty);
      return new DriverSource(driver, address, properties);
    } catch (SQLException notAccepted) {
      throw malformed();
    }
  }

  private static Map<String, String> parameters(String query) {
    Map<String, String> parameters = new LinkedHashMap<>();
    for (String pair : query.split("&", -1)) {
      int sign = pair.indexOf('=');
      if (sign > 0) {
        String name = pair.substring(0, sign);
        String value = decode(pair.substring(sign + 1));
        if (!name.endsWith("password") && STRAY_PASSWORD.matcher(value).find()) {
          throw malformed();
        }
        parameters.put(name, value);
      } else if (!pair.isEmpty()) {
        throw malformed();
      }
    }
    return parameters;
  }

  private static String decode(String value) {
    try {
      return URLDecoder.decode(value, UTF_8);
    } catch (IllegalArgumentException e) {
      throw malformed();
    }
  }

  private static UsageException malformed() {
    return new UsageException(
        "a store's URL is "
            + SCHEME
            + "//HOST[:PORT]/DATABASE[?user=USER&store=NAME], with the password in PGPASSWORD");
  }
}
