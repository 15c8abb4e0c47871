package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Figure.comparison;
import static io.summa.benchmark.report.Target.asFast;

import io.summa.benchmark.report.Figure;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;

/**
 * Lines, orders and customers, whose join keys are too many to group by. Before each query, all
 * three get new rows.
 */
record ThreeTableJoin(Bench bench) {
  private static final int ROUNDS = 9;
  private static final String QUERY =
      "SELECT c.segment, o.channel, count(*), sum(l.price) FROM lines l JOIN purchases o ON o.id = l.purchase JOIN buyers c ON c.id = o.buyer GROUP BY 1, 2";

  Figure figure() throws SQLException {
    long buyers = Math.max(100, (long) (100_000 * bench.scale()));
    bench
        .postgres()
        .execute(
            """
        CREATE TABLE buyers (id bigint PRIMARY KEY, segment integer);
        CREATE TABLE purchases (id bigint PRIMARY KEY, buyer bigint, channel integer);
        CREATE TABLE lines (purchase bigint, price numeric(10, 2))""");
    try {
      insert(0, buyers);
      bench
          .postgres()
          .execute(
              "CREATE INDEX ON purchases (buyer); CREATE INDEX ON lines (purchase); SELECT summa.track('buyers'), summa.track('purchases'), summa.track('lines')");
      bench.postgres().execute("VACUUM ANALYZE buyers, purchases, lines");
      Duel duel = new Duel(bench);
      for (int round = 0; round < ROUNDS; round++) {
        insert(buyers + 7L * round, 7);
        duel.round(Map.of("", QUERY), true, false);
      }
      return comparison(
          "A join of three tables after inserts into all three, against plain PostgreSQL",
          duel.mean(Duel.SUMMA, List.of(""), 1, ROUNDS),
          duel.mean(Duel.PLAIN, List.of(""), 1, ROUNDS),
          asFast(20));
    } finally {
      bench.postgres().execute("DROP TABLE buyers, purchases, lines");
    }
  }

  /**
   * A buyer brings ten purchases, half of them by earlier buyers, and each purchase three lines.
   */
  private void insert(long first, long count) throws SQLException {
    bench
        .postgres()
        .execute(
            """
        INSERT INTO buyers SELECT i, i %% 5 FROM generate_series(%1$d, %2$d - 1) i;
        INSERT INTO purchases SELECT i, CASE WHEN i %% 2 = 0 THEN i / 10 ELSE i::bigint * 7919 %% %2$d END, i %% 3 FROM generate_series(10 * %1$d, 10 * %2$d - 1) i;
        INSERT INTO lines SELECT i / 3, i %% 9973 / 100.0 FROM generate_series(30 * %1$d, 30 * %2$d - 1) i"""
                .formatted(first, first + count));
  }
}
