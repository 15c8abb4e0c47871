package io.summa.benchmark.suite;

import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.engine.Summa;
import io.summa.benchmark.measure.Rows;
import io.summa.benchmark.report.Figure;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** Four writers and four readers at once. Each read is compared with the plain query. */
final class Stress {
  private static final int EACH = 4;
  private static final List<String> QUERIES =
      List.of(
          "SELECT g, count(*), sum(n), avg(n) FROM busy GROUP BY g",
          "SELECT count(*), variance(n) FROM busy WHERE g < 5",
          "SELECT g % 3, max(n), stddev(x) FROM busy GROUP BY 1");

  /** Each writer has rows of its own, so that only summa could make one wait for another. */
  private static final List<String> WRITES =
      List.of(
          "INSERT INTO busy VALUES (%1$d, %2$d %% 10, %2$d, %2$d / 7.0)",
          "INSERT INTO busy SELECT %1$d, i %% 10, %2$d, i FROM generate_series(1, 9) i",
          "UPDATE busy SET n = n + 1, g = (g + 1) %% 10 WHERE writer = %1$d AND n = %2$d",
          "DELETE FROM busy WHERE writer = %1$d AND n = %2$d",
          "BEGIN; DELETE FROM busy WHERE writer = %1$d AND n = %2$d; ROLLBACK");

  private static final String SCANS = "SELECT pg_stat_get_xact_numscans('busy'::regclass)";

  private final Duration length;
  private final boolean plain;
  private final AtomicLong reads = new AtomicLong();
  private final AtomicLong counted = new AtomicLong();
  private final AtomicLong hits = new AtomicLong();
  private final AtomicLong writes = new AtomicLong();
  private final AtomicLong mismatches = new AtomicLong();

  private interface Turn {
    void take(Postgres postgres, Random random, int number) throws SQLException;
  }

  /** Readers send plain SQL, or else call {@code rewrite}. */
  Stress(Duration length, boolean plain) {
    this.length = length;
    this.plain = plain;
  }

  /** Any error, a deadlock among them, stops the run. */
  List<Figure> run() throws SQLException {
    try (Postgres postgres = new Postgres()) {
      postgres.execute(
          """
          DROP TABLE IF EXISTS busy;
          CREATE TABLE busy AS SELECT i % 4 AS writer, i % 10 AS g, i % 997 AS n, i / 3.0::float8 AS x FROM generate_series(1, 20000) i;
          CREATE INDEX ON busy (writer, n); ANALYZE busy; SELECT summa.track('busy')
          """);
    }

    List<Callable<Integer>> work = new ArrayList<>();
    for (int i = 0; i < EACH; i++) {
      work.addAll(List.of(repeat(this::write, i), repeat(this::read, EACH + i)));
    }
    Together.run(work);
    String name = "4 writers and 4 readers for " + length.toSeconds() + " s: ";
    return List.of(
        Figure.observation(
            name + "mismatches",
            "%d in %,d reads beside %,d writes; no deadlock"
                .formatted(mismatches.get(), reads.get(), writes.get()),
            "none",
            mismatches.get() == 0),
        Figure.observation(
            name + "reads without a scan", 100 * hits.get() / counted.get() + "%", ""));
  }

  private Callable<Integer> repeat(Turn turn, int number) {
    return () -> {
      long end = System.nanoTime() + length.toNanos();
      Random random = new Random(number);
      try (Postgres postgres = new Postgres()) {
        while (System.nanoTime() < end) {
          turn.take(postgres, random, number);
        }
      }
      return number;
    };
  }

  private void write(Postgres postgres, Random random, int number) throws SQLException {
    postgres.execute(
        WRITES.get(random.nextInt(WRITES.size())).formatted(number, random.nextInt(997)));
    writes.incrementAndGet();
    LockSupport.parkNanos(Duration.ofMillis(random.nextInt(40)).toNanos());
  }

  /**
   * Half of the readers that rewrite plan beforehand, under other snapshots than the one that they
   * read in.
   */
  private void read(Postgres postgres, Random random, int number) throws SQLException {
    String query = QUERIES.get(random.nextInt(QUERIES.size()));
    Summa summa = new Summa(postgres);
    boolean early = !plain && number % 2 == 0;
    String text = early ? postgres.query("SELECT summa.rewrite(?)", query).text() : query;
    postgres.execute(
        "BEGIN ISOLATION LEVEL REPEATABLE READ"
            + (plain ? " READ ONLY; SET LOCAL summa.auto = on" : ""));
    String scans = postgres.query(SCANS).text();
    Rows answer = early || plain ? postgres.query(text) : summa.answer(query);
    postgres.execute("SET LOCAL summa.auto = off");
    boolean hit = postgres.query(SCANS).text().equals(scans);
    mismatches.addAndGet(answer.differenceFrom(postgres.query(query), 1e-9).isPresent() ? 1 : 0);
    postgres.execute("COMMIT");
    reads.incrementAndGet();
    // An early plan may have scanned outside the transaction, where that is not counted.
    if (!early) {
      counted.incrementAndGet();
      hits.addAndGet(hit ? 1 : 0);
    }
  }
}
