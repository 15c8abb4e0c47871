package io.summa.regression;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import org.postgresql.ds.PGSimpleDataSource;

/** What {@code regression-tests/run} tells the tests about their surroundings. */
final class Sandbox {
  private Sandbox() {}

  /** Returns {@code pljava} or {@code process}. */
  static String host() {
    return variable("SUMMA_HOST");
  }

  static Path checkout() {
    return Path.of(variable("SUMMA_CHECKOUT"));
  }

  /** Returns a file of {@code ../shared}, or skips the test where that folder is absent. */
  static Path shared(String file) {
    Path folder = Path.of(variable("SUMMA_SHARED"));
    assumeTrue(Files.isDirectory(folder), "the folder " + folder + " is absent");
    return folder.resolve(file);
  }

  static Session connect(String database, String role) {
    PGSimpleDataSource source = new PGSimpleDataSource();
    source.setSocketFactory("org.newsclub.net.unix.AFUNIXSocketFactory$FactoryArg");
    source.setSocketFactoryArg(variable("SUMMA_SANDBOX") + "/servers/main/.s.PGSQL.5432");
    source.setSslMode("disable");
    source.setDatabaseName(database);
    source.setUser(role);
    // Values are compared as the server prints them.
    source.setBinaryTransfer(false);
    try {
      return new Session(source.getConnection());
    } catch (SQLException error) {
      throw new Session.Failure("connect to " + database, error);
    }
  }

  private static String variable(String name) {
    String value = System.getenv(name);
    if (value == null) {
      throw new IllegalStateException(name + " is not set; use regression-tests/run");
    }
    return value;
  }
}
