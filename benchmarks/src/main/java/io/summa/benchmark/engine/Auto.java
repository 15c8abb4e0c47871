package io.summa.benchmark.engine;

import io.summa.benchmark.measure.Rows;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.LockSupport;

/** A connection that only reads, and sends plain SQL for the native library to answer. */
public record Auto(Postgres postgres) implements AutoCloseable {
  private static final String WORKER =
      "FROM pg_stat_activity WHERE backend_type = 'summa worker' AND datname = current_database()";

  /** The worker waits a second after a hit before it folds. */
  private static final Duration QUIET = Duration.ofMillis(1200);

  public static Auto open() throws SQLException {
    Postgres postgres = new Postgres();
    postgres.execute(
        "SET summa.auto = on; SET default_transaction_read_only = on; SET TimeZone = 'UTC'");
    return new Auto(postgres);
  }

  public static boolean isLoaded(Postgres postgres) throws SQLException {
    return !postgres
        .query("SELECT name FROM pg_settings WHERE name = 'summa.library_version'")
        .rows()
        .isEmpty();
  }

  public boolean answers(String query) throws SQLException {
    return postgres
        .query("EXPLAIN (FORMAT YAML) " + query)
        .text()
        .contains("Answered By: \"summa\"");
  }

  /** Repeats a query until summa answers it. */
  public void learn(String query) throws SQLException {
    for (int turn = 0; !answers(query); turn++) {
      if (turn == 5) {
        throw new IllegalStateException("summa does not answer " + query);
      }
      Rows unused = postgres.query(query);
      awaitWorker();
    }
  }

  /** Waits until the worker has done all that is due, so that it does not slow down a rival. */
  public void awaitWorker() throws SQLException {
    LockSupport.parkNanos(QUIET.toNanos());
    while (!postgres
        .query(
            "SELECT pid "
                + WORKER
                + " AND (state <> 'idle' OR state_change > clock_timestamp() - interval '60 ms')")
        .rows()
        .isEmpty()) {
      LockSupport.parkNanos(Duration.ofMillis(20).toNanos());
    }
  }

  public List<Backend> workers() throws SQLException {
    return postgres.query("SELECT pid::text " + WORKER).texts().stream()
        .map(pid -> new Backend(Long.parseLong(pid)))
        .toList();
  }

  @Override
  public void close() throws SQLException {
    postgres.close();
  }
}
