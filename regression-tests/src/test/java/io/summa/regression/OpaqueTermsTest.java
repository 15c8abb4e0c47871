package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Formulas with conditions, choices, filters and PostgreSQL's functions, on every path. */
class OpaqueTermsTest {
  /** Group 3 has no positive x, and group 4 has one row. */
  private static final String TABLES =
      """
      SELECT setseed(0.5);
      CREATE TABLE m AS
      SELECT i AS id, i % 4 + i / 240 * 4 AS g, i % 3 AS h,
             CASE WHEN i % 7 > 0 THEN round(random() * 20 - CASE i % 4 WHEN 3 THEN 20 ELSE 8 END) / 2 END AS x,
             CASE WHEN i % 11 > 0 THEN 0.01 + random() * 0.98 END AS y, i % 9 - 4 AS whole, i % 17 / 10.0 AS tenths
      FROM generate_series(1, 240) i;
      CREATE VIEW complete AS SELECT *, 2::float8 AS k FROM m WHERE x IS NOT NULL AND y IS NOT NULL;
      CREATE TABLE odd AS SELECT row_number() OVER () AS g, x, y
      FROM unnest('{0,-1,2,0.5,1e-320,1e-200,1e200,-1.7976931348623157e308,1.7976931348623157e308,Infinity,-Infinity,NaN}'::float8[]) x,
           unnest('{0,-3,0.5,1e-200,1e200,1.7976931348623157e308,Infinity,NaN}'::float8[]) y;
      ANALYZE m, odd;
      SELECT summa.track('m'), summa.track('odd');
      """;

  private static final String BY_GROUP = "SELECT g, f(x, y, 2) FROM m GROUP BY 1";

  @AutoClose static final TestDatabase database = TestDatabase.with(TABLES);
  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  /** Without an oracle, the formula is SQL itself. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          sum(case when x > 0 then 1 else 0 end) / n   | avg((x > 0)::int)
          avg((y > 0.5) = (x > 0.5))                   | avg(((y > 0.5) = (x > 0.5))::int)
          atan2(sum(sin(x)), sum(cos(x)))              |
          sqrt(avg(least(x, 0)^2))                     |
          -sum(y * log2(y))                            | -sum(y * ln(y) / ln(2))
          regr_slope(y, x) * 2 + regr_r2(y, x) + regr_intercept(x, y) + regr_count(y, x) |
          regr_avgx(y, x) + regr_avgy(y, x) + regr_sxx(y, x) - regr_syy(y, x) * regr_sxy(y, x) |
          sum(x ≥ 1 ∧ x ≠ 2) + sum(-1 < x ≤ k) + sum([x == 0]) | sum((x >= 1 AND x <> 2)::int + (x > -1 AND x <= k)::int + (x = 0)::int)
          sum(CAST(x NOT BETWEEN -1 AND 2 OR NOT y != 0 AS int)) + sum((x IN (0, 1, -2.5))::int) |
          sum(CASE sign(x) WHEN 1 THEN y WHEN 0 THEN 10 END) + avg(CASE WHEN x > 0 THEN NULL ELSE y END) |
          sum(CASE WHEN x > 0 THEN ln(x) WHEN x < 0 THEN 1 / x ELSE 0 END) |
          sum(ln(x)) FILTER (WHERE x > 0) + max(sqrt(x)) FILTER (WHERE x >= 0) |
          count(*) FILTER (WHERE x > 0 AND ln(x) > 1) + count(nullif(x, 0)) | sum((x > exp(1))::int) + count(nullif(x, 0))
          var_pop(x + 1e9) FILTER (WHERE x > 0) + corr(x, y) FILTER (WHERE x < k) | var_pop(x) FILTER (WHERE x > 0) + corr(x, y) FILTER (WHERE x < k)
          stddev(y) FILTER (WHERE x > 0) |
          prod(x) FILTER (WHERE x < -3) + min(x - y) FILTER (WHERE y > 0.5) | exp(sum(ln(-x)) FILTER (WHERE x < -3)) * (-1)^count(*) FILTER (WHERE x < -3) + min(x - y) FILTER (WHERE y > 0.5)
          logsumexp(x + 9000) FILTER (WHERE x > 0)     | 9000 + ln(sum(exp(x)) FILTER (WHERE x > 0))
          power_mean(x, k) FILTER (WHERE x > 0)        | sqrt(avg(x^2) FILTER (WHERE x > 0))
          sum((x - avg(x))^2 / (max(y) + k)) FILTER (WHERE x > 0) | (regr_sxx(x, x) FILTER (WHERE x > 0) + count(*) FILTER (WHERE x > 0) * (avg(x) FILTER (WHERE x > 0) - avg(x))^2) / (max(y) + 2)
          coalesce(avg(x) FILTER (WHERE x > 0), -1) + greatest(sum(x) FILTER (WHERE x > 0), 1) |
          sum(coalesce(nullif(x, 0), y)) + sum(least(nullif(x, 1), CASE WHEN x > 0 THEN y END)) |
          count(nullif(x, 0) > 1 OR y > 0.5) + sum((nullif(x, 1) IS NULL)::int) + sum((nullif(x, 0) > 1 IS NOT TRUE)::int) |
          CASE WHEN count(*) > 1 THEN var_samp(x) ELSE -1 END + greatest(sum(x), 0) + (max(y) > 0.9)::int |
          CASE WHEN sum(x) > 0 THEN log2(sum(x)) END   | CASE WHEN sum(x) > 0 THEN ln(sum(x)) / ln(2) END
          sum(ceil(x * 20 / 10) + floor(log10(1000)) + x::int + round(y, 1) + x % k) | sum(ceil(x * 20 / 10) + 3 + x::int + round(y::numeric, 1) + x::numeric % 2)
          avg(sin(radians(x) * k + pi()) + tanh(y^x) + cbrt(exp(-x))) * sum(x * (avg(y) > 1 / k)) | avg(sin(radians(x) * k + pi()) + tanh(y^x) + cbrt(exp(-x))) * sum(x) * (avg(y) > 0.5)::int
          sum(asin(sqrt(sin(radians(x - 4) / 2)^2 + cos(radians(x)) * sin(y / 9)^2))) + sum((1 / (1 + exp(-x)) > y)::int) |
          max(greatest(x, y, k)) - min(abs(x - y) < 1) + sum(width_bucket(y, 0, 1, 5)) | max(greatest(x, y, k)) - min((abs(x - y) < 1)::int) + sum(width_bucket(y, 0, 1, 5))
          sum(asin(x / 7)) + asin(avg(y) + 0.5)        | CASE WHEN max(abs(x)) <= 7 AND avg(y) <= 0.5 THEN sum(asin(greatest(x / 7, -1))) + asin(avg(y) + 0.5) END
          sum(acosh(x)) FILTER (WHERE x > 0 OR y > 2)  | CASE WHEN min(x) FILTER (WHERE x > 0) >= 1 THEN sum(acosh(x)) FILTER (WHERE x >= 1) END
          count(*) FILTER (WHERE sqrt(-x) > 1)         | CASE WHEN max(x) <= 0 THEN count(*) FILTER (WHERE x < -1) END
          """)
  void meansWhatSqlMeans(String formula, String oracle) {
    summa.define("f(x, y, const k)", formula);
    String expected =
        "SELECT g, (%s)::float8 AS f FROM complete GROUP BY "
            .formatted(oracle == null ? formula : oracle);
    session.assertSameRows(expected + "g", BY_GROUP);
    assertThat(summa.expand(BY_GROUP)).isNotEqualTo(BY_GROUP);
    summa.assertRightOnEveryPath(BY_GROUP);
    summa.serves("SELECT f(x, y, 2) FROM m WHERE g < 3");
  }

  /** Each row is a group, and the oracle gives NULL where PostgreSQL fails. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          sin(x) + acosh(y)                        | true
          least(asin(x), atanh(y), cot(x))         | true
          (x * y > 1) + (x / y < 0) + (x - y = 0)  | false
          atan(x^y) + atan(exp(x)) + atan(x^-3)    | false
          floor(log(y, x)) + floor(degrees(x))     | false
          atan(sqrt(sin(x * y)^2 - cos(x / y) * 0.9)) + atan(ln(sin(x * y) + cos(x - y)^3)) | false
          least(round(x, y), x % y)                | false
          """)
  void raisesNoErrorOnOddValues(String term, boolean failsOnlyWhereUndefined) {
    summa.define("f(x, y)", "max(" + term + ")");
    String query = "SELECT g, f(x, y) FROM odd GROUP BY 1";
    summa.assertRightOnEveryPath(query);
    summa.serves(query);
    assertThat(session.column("SELECT f(x, y) FROM odd GROUP BY g"))
        .containsNull()
        .anyMatch(v -> v != null);
    if (failsOnlyWhereUndefined) {
      session.execute(
          ("CREATE OR REPLACE FUNCTION tried(x float8, y float8) RETURNS float8 LANGUAGE plpgsql AS"
                  + " 'BEGIN RETURN %s; EXCEPTION WHEN data_exception THEN RETURN NULL; END'")
              .formatted(term));
      session.assertSameRows("SELECT g, tried(x, y) AS f FROM odd", query);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          sum(x = 0.1) + (max(x) <= 0.1)      | 0.1       | 2
          sum(floor(log2(x)) + ceil(log2(x))) | 536870912 | 58
          sum(x * x > 1e300)                  | 1e200     | 1
          sum(x^2 / x^3 > 1e199) | 1e-200    | 1
          sum(x * x / x > 0)                  | 1e-200    | 1
          sum(round(x^(1/3)) + round(x^0.2))  | -27       | -5
          """)
  void comparesAsFloatsDoWithoutTheirLimits(String formula, String x, String result) {
    summa.define("f(x)", formula);
    assertThat(summa.valueOnEveryPath("SELECT f(x * 0 + " + x + ") FROM m WHERE id = 1"))
        .containsOnly(result);
  }

  @Test
  void sharesTheStateOfAnEqualTerm() {
    summa.define("share(x)", "sum(case when x > 0 then 1 else 0 end) / n");
    summa.define("hits(v)", "COUNT(*) FILTER (WHERE 0.0<v)");
    summa.define("misses(x)", "sum(x >= 0)");
    summa.define("a(x, y)", "avg(least(x * y, 1)) + sum(y) FILTER (WHERE x > 0 AND y < 0.5)");
    summa.define("b(p, q)", "sum(3 * least(1, p*q)) / avg(CASE WHEN p < 0.5 AND q > 0 THEN p END)");
    summa
        .given("SELECT g, share(x), a(x, y) FROM m GROUP BY 1")
        .serves("SELECT hits(x) FROM m")
        .serves("SELECT g, b(y, x) FROM m GROUP BY ROLLUP (g)")
        .misses("SELECT misses(x) FROM m")
        .misses("SELECT g, b(x, y) FROM m GROUP BY 1");
    assertThat(session.value("SELECT summa.shares('sum(2 * sin(x))', 'sum(sin(x))')"))
        .isEqualTo("2*sum(sin(x))");
  }

  @Test
  void followsWritesAndGroupsInEveryWay() {
    summa.define("share(x)", "avg(x > 0.5)");
    summa.define("mixed(x, y)", "var_samp(y) FILTER (WHERE x > 0) + sum(least(x, y))");
    String counting = "SELECT g, share(x), share(tenths) FROM m GROUP BY 1";
    String mixed = "SELECT g, h, mixed(whole, y) FROM m GROUP BY 1, 2";
    summa.given(counting, mixed);
    session.execute(
        "INSERT INTO m SELECT id + 1000, g, h, -x, y / 2, whole, tenths FROM m WHERE id < 9");
    summa
        .serves(counting)
        .serves(mixed)
        .serves("SELECT g, h, mixed(whole, y) FROM m GROUP BY CUBE (g, h)");
    session.execute("DELETE FROM m WHERE id > 1000");
    summa.serves(counting).assertRight(mixed);
    summa.assertRightOnEveryPath(
        "SELECT g, h, mixed(tenths * 3 - 0.3, y) FILTER (WHERE id > 9), share(whole + 1) FROM m GROUP BY CUBE (g, h)");
  }

  @Test
  void runsInWindowsAndInParallel() {
    summa.define("f(x, y)", "avg(y) FILTER (WHERE x > 0) + sum(sin(x) * (y < 0.5))");
    String oracle = "avg(y) FILTER (WHERE x > 0) %1$s + sum(sin(x) * (y < 0.5)::int) %1$s";
    String windowed = "SELECT id, %s AS f FROM complete WINDOW w AS (ORDER BY id ROWS 3 PRECEDING)";
    session.assertSameRows(
        windowed.formatted(oracle.formatted("OVER w")), windowed.formatted("f(x, y) OVER w"));
    session.execute(
        "BEGIN; SET LOCAL parallel_setup_cost = 0; SET LOCAL min_parallel_table_scan_size = 0");
    String query = "SELECT f(x, y) FROM m";
    assertThat(session.column("EXPLAIN " + query).toString()).contains("Partial Aggregate");
    session.assertSameRows("SELECT " + oracle.formatted("") + " AS f FROM complete", query);
    session.execute("COMMIT");
  }

  @Test
  void isEstimatedFromASample() {
    summa.define("f(x, y)", "avg(x > 0) + avg(ln(x)) FILTER (WHERE x > 0) + avg(asin(y))");
    session.execute(
        "SELECT summa.create_synopsis(name => 'half', source => 'm', measures => '{x,y}',"
            + " dimensions => '{id}', sample_rate => 0.5)");
    String query = "SELECT f(x, y) FROM m WHERE id > 5";
    List<String> row = session.query(session.value("SELECT summa.approx(?)", query)).rows().get(0);
    assertThat(row).hasSize(3);
    assertThat(Double.parseDouble(session.value(query)))
        .isStrictlyBetween(Double.parseDouble(row.get(1)), Double.parseDouble(row.get(2)));
  }
}
