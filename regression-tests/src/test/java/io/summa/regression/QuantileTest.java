package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Quantiles from the moment sketch. */
class QuantileTest {
  @AutoClose
  static final TestDatabase database =
      TestDatabase.with("CREATE TABLE v (g int, x float8); SELECT summa.track('v')");

  private static final String NORMAL = "sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random())";

  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @ParameterizedTest
  @ValueSource(
      strings = {
        "@",
        "1000 + 7 * @",
        "1e9 + @",
        "-ln(1 - random())",
        "exp(@)",
        "exp(2 * @)",
        "random()",
        "-random() * 1e-9"
      })
  void isAccurateOnSmoothData(String value) {
    session.execute("TRUNCATE v; SELECT setseed(0.1)");
    session.execute(
        "INSERT INTO v SELECT i % 3, "
            + value.replace("@", NORMAL)
            + " FROM generate_series(1, 10000) i");
    summa.given("SELECT summa.approx_median(x) FROM v");
    double error = 0;
    double previous = Double.parseDouble(session.value("SELECT min(x) FROM v"));
    for (int i = 1; i < 20; i++) {
      String query = "SELECT summa.approx_quantile(x, " + i / 20.0 + ") FROM v";
      assertThat(summa.explain(query)).contains("Cache hit");
      double estimate = Double.parseDouble(session.value(summa.rewrite(query)));
      assertThat(estimate).isGreaterThanOrEqualTo(previous);
      previous = estimate;
      error +=
          Math.abs(
              Double.parseDouble(session.value("SELECT avg((x <= ?)::int) FROM v", estimate))
                  - i / 20.0);
    }
    assertThat(error / 19).isLessThan(0.01);
    summa.assertRightOnEveryPath("SELECT g, summa.approx_quantile(x, 0.3) FROM v GROUP BY 1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "5",
        "0.7, 0.7, 0.7",
        "1, 2",
        "1, 2, 7",
        "0, 0, 0, 1",
        "-3, 1, 1, 1, 4, 4, 9, 20",
        "1e300, 2e300"
      })
  void isExactOnFewValues(String values) {
    session.execute("TRUNCATE v; INSERT INTO v SELECT 1, unnest(?::float8[])", "{" + values + "}");
    for (String q : List.of("0", "0.25", "0.5", "1")) {
      String query = "SELECT summa.approx_quantile(x, " + q + ") AS v FROM v";
      session.assertSameRows(
          "SELECT percentile_cont(" + q + ") WITHIN GROUP (ORDER BY x) AS v FROM v", query);
      summa.assertRightOnEveryPath(query);
    }
  }

  @Test
  void staysWithinTheExtremesOfAwkwardGroups() {
    session.execute(
        """
        TRUNCATE v; SELECT setseed(0.2);
        INSERT INTO v SELECT g, CASE g % 4 WHEN 0 THEN floor(random() * 8) WHEN 1 THEN 1 / random()^5
          WHEN 2 THEN (i = 1)::int * 1e12 - random() ELSE 1 + i % 7 * 3e-16 END
        FROM generate_series(1, 40) g, generate_series(1, g * 2) i
        """);
    String query =
        "SELECT DISTINCT min(x) <= summa.approx_quantile(x, 0.1) AND summa.approx_quantile(x, 0.1) <= summa.approx_median(x)"
            + " AND summa.approx_median(x) <= max(x) FROM v GROUP BY g";
    assertThat(summa.valueOnEveryPath(query)).containsOnly("t");
  }

  @Test
  void refusesAShareOutsideTheRange() {
    assertThat(session.error("SELECT summa.approx_quantile(1, 1.5)").getSQLState())
        .isEqualTo("22023");
  }

  @Test
  void worksOnANewConnectionThatPrefersParallelPlans() {
    session.execute("TRUNCATE v; INSERT INTO v SELECT 1, i FROM generate_series(0, 2000) i");
    String query = "SELECT round(summa.approx_median(x)) FROM v";
    for (String text : List.of(query, summa.expand(query))) {
      try (Session fresh = database.connect()) {
        fresh.execute("SET parallel_setup_cost = 0; SET min_parallel_table_scan_size = 0");
        assertThat(fresh.value(text)).isEqualTo("1000");
        assertThat(fresh.column("EXPLAIN " + text).toString().contains("Gather"))
            .isEqualTo(!text.equals(query));
      }
    }
  }

  @Test
  void solvesOnlyForTheGroupsWithinALimit() {
    session.execute(
        "TRUNCATE v; INSERT INTO v SELECT i % 50, sqrt(i) FROM generate_series(1, 2000) i");
    String text =
        summa.expand("SELECT g, summa.approx_median(x) FROM v GROUP BY 1 ORDER BY 1 LIMIT 3");
    session.execute("BEGIN; SET LOCAL track_functions = 'all'");
    String calls =
        "SELECT coalesce(pg_stat_get_xact_function_calls('summa._solve_quantile'::regproc), 0)";
    int before = Integer.parseInt(session.value(calls));
    session.execute(text);
    assertThat(Integer.parseInt(session.value(calls)) - before).isEqualTo(3);
    session.execute("COMMIT");
  }
}
