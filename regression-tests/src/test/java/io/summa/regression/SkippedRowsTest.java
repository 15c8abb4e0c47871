package io.summa.regression;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What would fail on a row or in a column that the query skips fails no rewritten query either. */
class SkippedRowsTest {
  @AutoClose
  static final TestDatabase database =
      TestDatabase.with(
          """
          CREATE TABLE b AS SELECT 0 AS d, timestamp '2024-01-01' AS at;
          CREATE TABLE r AS SELECT i % 2 AS d, i AS n, (ARRAY['a b', 'ok'])[1 + i % 2] AS s, date '300000-01-01' AS day,
            ARRAY['1'::json] AS docs FROM generate_series(1, 8) i;
          CREATE TABLE tracked AS TABLE r;
          SELECT summa.track('tracked');
          """);

  static final Session session = database.connect();

  @BeforeEach
  void reset() {
    session.reset();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT d FROM (SELECT d, s, sum(n / d) FROM @ GROUP BY CUBE (d, s)) q",
        "SELECT d FROM (SELECT d, summa.product(n / d) FROM @ GROUP BY d) q",
        "SELECT * FROM (SELECT n, summa.product(1.0 / (n - 1)) FROM @ GROUP BY 1) q WHERE n > 1 AND now() > '2020-01-01'",
        "SELECT (SELECT max(to_tsquery('simple', r.s)::text) FROM @ r WHERE r.d > b.d) FROM b",
        "SELECT (SELECT sum((SELECT x.n FROM @ x WHERE x.n = r.n OR r.d = 0)) FROM @ r WHERE r.d > b.d) FROM b",
        "SELECT (SELECT count(*) FROM @ r WHERE r.day < b.at) FROM b",
        "SELECT count(*) FILTER (WHERE d = 0), count(*) FILTER (WHERE d = 1), count(*) FILTER (WHERE n > 4), count(*) FILTER (WHERE d = 9 AND docs = docs) FROM @"
      })
  void givesTheAnswer(String query) {
    session.execute("SET summa.eager = on");
    List.of("r", "tracked")
        .forEach(table -> new Summa(session).assertRight(query.replace("@", table)));
  }
}
