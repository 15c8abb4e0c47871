package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A coordinator and two workers, on the sandbox's sockets. The workers load only Citus. */
final class CitusCluster implements AutoCloseable {
  static final String COORDINATOR = "coordinator";
  static final List<String> WORKERS = List.of("worker1", "worker2");

  private final Map<String, String> hosts = new LinkedHashMap<>();

  /** Skips the test where Citus is absent. */
  CitusCluster() throws IOException, InterruptedException {
    assumeTrue(!Sandbox.isContainer(), "a Citus cluster needs the sandbox");
    boolean library;
    try (Session main = Sandbox.connect("postgres", "postgres")) {
      assumeTrue(
          !main.column("SELECT name FROM pg_available_extensions WHERE name = 'citus'").isEmpty(),
          "Citus is not installed");
      library = main.value("SHOW shared_preload_libraries").contains("summa");
    }
    Map<String, Process> starting = new LinkedHashMap<>();
    starting.put(COORDINATOR, start(COORDINATOR, library ? "citus,summa" : "citus"));
    for (String worker : WORKERS) {
      starting.put(worker, start(worker, "citus"));
    }
    for (Map.Entry<String, Process> server : starting.entrySet()) {
      byte[] printed = server.getValue().getInputStream().readAllBytes();
      String output = new String(printed, StandardCharsets.UTF_8).strip();
      assertThat(server.getValue().waitFor()).as(output).isZero();
      hosts.put(server.getKey(), output);
    }
  }

  /** Left alone, Citus would look for itself on localhost, and report its use to its makers. */
  private static Process start(String name, String libraries) throws IOException {
    return new ProcessBuilder(
            "sandbox-server",
            "start",
            name,
            "shared_preload_libraries = '" + libraries + "'",
            "citus.local_hostname = '" + System.getenv("SUMMA_SANDBOX") + "/servers/" + name + "'",
            "citus.enable_statistics_collection = off",
            "citus.node_conninfo = 'sslmode=disable'",
            "citus.shard_count = 4")
        .redirectErrorStream(true)
        .start();
  }

  /** Creates a database on each server, and gives the coordinator's, which has no extension yet. */
  Session create(String database) {
    hosts.keySet().parallelStream()
        .forEach(
            server -> {
              try (Session first = Sandbox.connect(server, "postgres", "postgres")) {
                first.execute("SET client_min_messages = error");
                first.execute("CREATE DATABASE " + database);
              }
              if (!server.equals(COORDINATOR)) {
                try (Session worker = Sandbox.connect(server, database, "postgres")) {
                  worker.execute("CREATE EXTENSION citus");
                }
              }
            });
    return Sandbox.connect(COORDINATOR, database, "postgres");
  }

  /** Creates Citus in a database of the coordinator, and adds the workers. */
  void join(Session coordinator) {
    coordinator.execute("CREATE EXTENSION citus");
    coordinator.execute("SELECT citus_set_coordinator_host(?, 5432)", hosts.get(COORDINATOR));
    WORKERS.forEach(name -> coordinator.execute("SELECT citus_add_node(?, 5432)", hosts.get(name)));
  }

  @Override
  public void close() {
    hosts.keySet().forEach(server -> Sandbox.server("crash", server));
  }
}
