package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Figure.comparison;

import io.summa.benchmark.data.Events;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.report.Target;
import java.sql.SQLException;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Random;

/** Queries over {@link Events} of which no two have the same keys, aggregates and conditions. */
record AdHocQueries(Bench bench) {
  private static final int QUERIES = 40;
  private static final List<String> KEYS =
      List.of(
          "status",
          "host",
          "tenant % 7",
          "date_trunc('day', t)",
          "bytes / 5000",
          "extract(dow FROM t)");
  private static final List<String> CALLS =
      List.of(
          "count(*)",
          "avg(latency)",
          "sum(amount)",
          "max(bytes)",
          "stddev(latency)",
          "sum(bytes), min(latency)");
  private static final List<String> CONDITIONS =
      List.of("latency > %d", "bytes %% 1000 < %d", "amount <= %d", "id %% 1009 > %d");

  Figure figure(Duel duel, Target target) throws SQLException {
    bench.summa().clearCache();
    Random random = new Random(1);

    for (int i = 0; i < QUERIES; i++) {
      String range =
          i % 2 == 0
              ? ""
              : " AND t >= '"
                  + Events.END.minus(500L + random.nextInt(3000), ChronoUnit.HOURS)
                  + "'";
      String query =
          "SELECT %s, %s FROM events WHERE %s%s GROUP BY 1"
              .formatted(
                  KEYS.get(i % KEYS.size()),
                  CALLS.get((i + i / KEYS.size()) % CALLS.size()),
                  String.format(
                      CONDITIONS.get(random.nextInt(CONDITIONS.size())), 100 + random.nextInt(800)),
                  range);
      duel.round(Map.of("", query), true, false);
    }
    return comparison(
        "One of " + QUERIES + " queries that never repeat, against plain PostgreSQL",
        duel.mean(Duel.SUMMA, List.of(""), 0, QUERIES),
        duel.mean(Duel.PLAIN, List.of(""), 0, QUERIES),
        target);
  }
}
