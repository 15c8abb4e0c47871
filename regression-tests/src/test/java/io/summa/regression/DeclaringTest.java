package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Declared aggregates are real ones, and mean what their formulas say. */
class DeclaringTest {
  private static final String FUNCTIONS = "SELECT count(*) FROM pg_proc";

  @AutoClose
  static final TestDatabase database =
      TestDatabase.with(
          Samples.TINY
              + Samples.SALES
              + """
      CREATE FUNCTION halfway(a float8, b float8) RETURNS float8 IMMUTABLE PARALLEL SAFE RETURN (a + b) / 2;
      """);

  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          SQRT(SUM(X^2)/N)                            | sqrt(avg(p * p))
          sqrt(sum(x**2)/count(x))                    | sqrt(avg(p * p))
          sqrt(sum(x²) ÷ n)                           | sqrt(avg(p * p))
          sum(2×x − y)                                | sum(2 * p - w)
          sum(-x^2) + 2*sum(x)^2 + 2^3^2              | 2 * sum(p)^2 - sum(p * p) + 512
          (Π x_i)^(1/n)                               | exp(avg(ln(p)))
          sqrt(Σx_i^2/n - (Σx_i/n)^2)                 | stddev_pop(p)
          Σx_iy_i/n - Σx_i Σy_i/n^2                   | covar_pop(p, w)
          (nΣx_iy_i - Σx_iΣy_i) / (sqrt(nΣx_i^2 - (Σx_i)^2) sqrt(nΣy_i^2 - (Σy_i)^2)) | corr(p, w)
          sum((x - avg(x)) * (y - avg(y))) / (n - 1)  | covar_samp(p, w)
          sum(log(2, x) + log10(y)) + sum(x * ln(x))  | sum(ln(p) / ln(2) + log(w) + p * ln(p))
          sum(abs(x - 5) * sign(y - 1.5))             | sum(abs(p - 5) * sign(w - 1.5))
          sum(power(x, y)) + sum(x * exp(-y))         | sum(p ^ w + p * exp(-w))
          sum(sqrt(x + y)) / sum(1 / (x + y))         | sum(sqrt(p + w)) / sum(1 / (p + w))
          prod(1 + x/100) - prod(y^0.01)              | exp(sum(ln(1 + p / 100))) - exp(sum(ln(w)) / 100)
          max(x - y) + min(abs(x - 5)) + max(-ln(x))  | max(p - w) + min(abs(p - 5)) + max(-ln(p))
          sum(ln(x - 0.6))                            | CASE WHEN min(p) > 0.6 THEN sum(ln(abs(p - 0.6))) END
          sum(x) / (n - 50)                           | sum(p) / nullif(count(*) - 50, 0)
          quadratic_mean(x / y) - slope(x, y)         | sqrt(avg((p / w)^2)) - regr_slope(w, p)
          halfway(min(x), max(y)) + 1                 | (min(p) + max(w)) / 2 + 1
          """)
  void meansWhatItsFormulaSays(String formula, String oracle) {
    summa.define("f(x, y)", formula);
    String query = "SELECT shop, f(p, w) FROM sale GROUP BY 1";
    session.assertSameRows("SELECT shop, " + oracle + " AS f FROM sale GROUP BY 1", query);
    summa.assertRightOnEveryPath(query);
    summa.serves("SELECT f(p, w) FROM sale WHERE shop < 3");
  }

  @Test
  void isAWindowFunctionAndRunsInParallel() {
    session.assertSameRows(
        "SELECT id, regr_slope(y, p) OVER (ORDER BY id ROWS 5 PRECEDING) AS s FROM sale",
        "SELECT id, slope(p, y) OVER (ORDER BY id ROWS 5 PRECEDING) AS s FROM sale");
    String query =
        "SELECT slope(n, price), summa.logsumexp(p), summa.power_mean(r, 3), summa.product(w) FROM sale";
    Result serial = session.query(query);
    session.execute(
        "BEGIN; SET LOCAL parallel_setup_cost = 0; SET LOCAL min_parallel_table_scan_size = 0");
    assertThat(session.column("EXPLAIN " + query).toString()).contains("Partial Aggregate");
    assertThat(session.query(query).differenceFrom(serial)).isEmpty();
    session.execute("COMMIT");
  }

  @Test
  void leavesNothingBehind() {
    String before = session.value(FUNCTIONS);
    summa.define("\"Odd 'name\"(\"a b\", const k)", "sum(\"a b\") * k");
    summa.define("\"Odd 'name\"(x, const k)", "max(x) * k");
    summa.assertRightOnEveryPath("SELECT \"Odd 'name\"(x, 2) FROM t");
    session.execute("SELECT summa.undefine(?)", "\"Odd 'name\"");
    summa.define("g(x)", "sum(x)");
    session.execute("DROP AGGREGATE g(float8)");
    assertThat(session.error("SELECT summa.define('g(x)', 'sum(x')").getSQLState())
        .isEqualTo("42601");
    assertThat(session.value(FUNCTIONS)).isEqualTo(before);
  }

  @Test
  void earlierSqlFollowsANewFormula() {
    summa.define("h(x)", "sum(x)");
    String cached = summa.rewrite("SELECT h(x) FROM t");
    String expanded = summa.rewrite("SELECT h(x) FROM (VALUES (10), (40)) v(x)");
    session.execute("PREPARE earlier AS " + expanded);
    assertThat(session.value("EXECUTE earlier")).isEqualTo("50");
    summa.define("h(x)", "max(x)");
    for (String sql : List.of(cached, expanded, "EXECUTE earlier")) {
      assertThat(session.value(sql)).isEqualTo("40");
    }
  }

  @Test
  void aTimeoutInterruptsPlanning() {
    try (Session blocker = database.connect()) {
      blocker.execute("BEGIN; LOCK t");
      session.execute("SET statement_timeout = '300ms'");
      assertThat(session.error("SELECT summa.expand('SELECT sum(x) FROM t')").getSQLState())
          .isEqualTo("57014");
      session.execute("RESET statement_timeout");
    }
    summa.assertRightOnEveryPath("SELECT sum(x) FROM t");
  }
}
