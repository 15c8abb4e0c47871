package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.Random;
import org.postgresql.ds.PGSimpleDataSource;

/** What {@code regression-tests/run} tells the tests about their surroundings. */
final class Sandbox {
  private Sandbox() {}

  /** Returns {@code pljava} or {@code process}. */
  static String host() {
    return variable("SUMMA_HOST");
  }

  /** Whether the server is the Dockerfile's, with no further servers beside it. */
  static boolean isContainer() {
    return variable("SUMMA_SANDBOX").equals("docker");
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

  /**
   * Starts, stops or crashes one of the sandbox's servers, and gives the directory of its socket.
   */
  static String server(String action, String name) {
    try {
      Process process =
          new ProcessBuilder("sandbox-server", action, name).redirectErrorStream(true).start();
      String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
      assertThat(process.waitFor()).as(output).isZero();
      return output.strip();
    } catch (IOException | InterruptedException error) {
      throw new Session.Failure(action + " " + name, error);
    }
  }

  /** The source of a test's random choices, which SUMMA_SEED varies. */
  static Random random() {
    return new Random(Long.parseLong(System.getenv().getOrDefault("SUMMA_SEED", "1")));
  }

  static Session connect(String database, String role) {
    return connect("main", database, role);
  }

  static Session connect(String server, String database, String role) {
    PGSimpleDataSource source = new PGSimpleDataSource();
    if (isContainer()) {
      Container.aim(source, role);
    } else {
      source.setSocketFactory("org.newsclub.net.unix.AFUNIXSocketFactory$FactoryArg");
      source.setSocketFactoryArg(
          variable("SUMMA_SANDBOX") + "/servers/" + server + "/.s.PGSQL.5432");
    }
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
