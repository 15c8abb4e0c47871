package io.summa.regression;

import java.io.IOException;
import java.util.UUID;
import org.postgresql.ds.PGSimpleDataSource;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.containers.wait.strategy.Wait;
import org.testcontainers.images.builder.ImageFromDockerfile;

/** The image of the Dockerfile, started once. Testcontainers removes it when the tests end. */
final class Container {
  private static final int PORT = 5432;
  private static final String PASSWORD = UUID.randomUUID().toString();
  private static final GenericContainer<?> SERVER = start();

  private Container() {}

  private static GenericContainer<?> start() {
    boolean isWithoutLibrary = "off".equals(System.getenv("SUMMA_NATIVE"));
    GenericContainer<?> server =
        new GenericContainer<>(
            new ImageFromDockerfile()
                .withDockerfile(Sandbox.checkout().resolve("Dockerfile"))
                .withBuildArg("SUMMA_NATIVE", isWithoutLibrary ? "off" : "on"));
    server.addEnv("POSTGRES_PASSWORD", PASSWORD);
    server.addEnv("POSTGRES_DB", "summa");
    server.addEnv("POSTGRES_INITDB_ARGS", "--locale=C --encoding=UTF8");
    server.setCommand(
        "postgres -c fsync=off -c max_prepared_transactions=10 -c summa.auto=off".split(" "));
    server.addExposedPort(PORT);
    // The image starts its server twice: first for the set-up.
    server.setWaitStrategy(Wait.forLogMessage(".*ready to accept connections.*", 2));
    server.start();
    return server;
  }

  static void aim(PGSimpleDataSource source, String role) {
    try {
      SERVER.execInContainer(
          "psql", "-U", "postgres", "-c", "ALTER ROLE " + role + " PASSWORD '" + PASSWORD + "'");
    } catch (IOException | InterruptedException error) {
      throw new Session.Failure("set the password of " + role, error);
    }
    source.setServerNames(new String[] {SERVER.getHost()});
    source.setPortNumbers(new int[] {SERVER.getMappedPort(PORT)});
    source.setPassword(PASSWORD);
  }
}
