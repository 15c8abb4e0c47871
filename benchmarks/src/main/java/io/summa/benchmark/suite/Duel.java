package io.summa.benchmark.suite;

import io.summa.benchmark.engine.Auto;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Rows;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/**
 * Times rounds of queries that cannot be repeated, once for each engine, and holds summa's answers
 * to PostgreSQL's.
 */
final class Duel {
  static final String SUMMA = "summa";
  static final String PLAIN = "plain";
  static final String DUCK_DB = "DuckDB";

  /** Four standard errors of a distinct count. */
  private static final double APPROXIMATE = 0.03;

  private record Timing(String engine, String name, int round, Duration time) {}

  private interface Route {
    Rows answer(String query) throws SQLException;
  }

  private final Bench bench;
  private final Route route;
  private final Contender.Step settle;
  private final List<Timing> timings = new ArrayList<>();
  private int round;

  /** summa answers through {@code rewrite}. */
  Duel(Bench bench) {
    this(bench, bench.summa()::answer, () -> {});
  }

  /** summa answers plain SQL. */
  Duel(Bench bench, Auto auto) {
    this(bench, auto.postgres()::query, auto::awaitWorker);
  }

  private Duel(Bench bench, Route route, Contender.Step settle) {
    this.bench = bench;
    this.route = route;
    this.settle = settle;
  }

  /** Takes the queries by their names. Each engine runs them all in turn, as it would a refresh. */
  void round(Map<String, String> queries, boolean plain, boolean duckDb) throws SQLException {
    round(queries, Map.of(), plain, duckDb);
  }

  /** The same where PostgreSQL runs an exact query in place of some approximate ones. */
  void round(Map<String, String> queries, Map<String, String> rivals, boolean plain, boolean duckDb)
      throws SQLException {
    Map<String, Rows> answers = new HashMap<>();
    for (Map.Entry<String, String> query : queries.entrySet()) {
      answers.put(
          query.getKey(), time(SUMMA, query.getKey(), () -> route.answer(query.getValue())));
    }
    settle.run();
    for (Map.Entry<String, String> query :
        plain ? queries.entrySet() : Map.<String, String>of().entrySet()) {
      String exact = rivals.getOrDefault(query.getKey(), query.getValue());
      Rows expected = time(PLAIN, query.getKey(), () -> bench.postgres().query(exact));
      Optional<String> difference =
          Objects.requireNonNull(answers.get(query.getKey()))
              .differenceFrom(expected, rivals.containsKey(query.getKey()) ? APPROXIMATE : 1e-9);
      if (difference.isPresent()) {
        throw new IllegalStateException(
            "summa disagrees with plain PostgreSQL on "
                + query.getValue()
                + ": "
                + difference.get());
      }
    }
    for (Map.Entry<String, String> query :
        duckDb ? queries.entrySet() : Map.<String, String>of().entrySet()) {
      Rows rows =
          time(
              DUCK_DB,
              query.getKey(),
              () -> bench.duckDb().query(Panels.forDuckDb(query.getValue())));
      if (rows.rows().size() != Objects.requireNonNull(answers.get(query.getKey())).rows().size()) {
        throw new IllegalStateException("DuckDB has other groups for " + query.getValue());
      }
    }
    round++;
  }

  private Rows time(String engine, String name, Contender.Work work) throws SQLException {
    long start = System.nanoTime();
    Rows rows = work.run();
    timings.add(new Timing(engine, name, round, Duration.ofNanos(System.nanoTime() - start)));
    return rows;
  }

  /**
   * The time that an engine took for some queries together, on average over those of some rounds in
   * which it ran.
   */
  Duration mean(String engine, List<String> names, int first, int end) {
    List<Timing> some =
        timings.stream()
            .filter(
                timing ->
                    timing.engine().equals(engine)
                        && names.contains(timing.name())
                        && timing.round() >= first
                        && timing.round() < end)
            .toList();
    return some.stream()
        .map(Timing::time)
        .reduce(Duration.ZERO, Duration::plus)
        .dividedBy(some.stream().map(Timing::round).distinct().count());
  }
}
