package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Results keep their digits on every path: plain, expanded and cached. */
class AccuracyTest {
  @AutoClose
  static final TestDatabase database =
      TestDatabase.with("CREATE TABLE v (g int, x float8); SELECT summa.track('v')");

  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      nullValues = "NULL",
      textBlock =
          """
          var_samp(x)                  | 1000000001, 1000000002, 1000000003 | 1
          covar_samp(x, x)             | 1000000001, 1000000002, 1000000003 | 1
          corr(x, x + 1)               | 1000000001, 1000000002, 1000000003 | 1
          summa.skewness(x)            | 1e9, 1e9, 1e9, 1000000004          | 1.1547005383792515
          summa.kurtosis(x)            | 1e9, 1e9, 1e9, 1000000004          | -0.6666666666666666
          summa.skewness(x)            | .7,.7,.7,.7,.7,.7,.7,.7,.7,.7,.7,.7,.7 | NULL
          summa.skewness(x)            | 1, 2, 3                            | 0
          summa.central_moment(x, 4)   | .7                                 | 0
          summa.central_moment(x, 0)   | 1, 5                               | 1
          summa.central_moment(x, 2)   | 1e-140, 3e-140                     | 1e-280
          summa.kurtosis(x)            | 1e-200, 3e-200                     | -2
          summa.kurtosis(x)            | 1e300, 3e300                       | -2
          summa.geometric_mean(x)      | 0, 9                               | 0
          summa.geometric_mean(x)      | 1e200, 1e200                       | 1e200
          summa.geometric_mean(x)      | -1, 9                              | NULL
          summa.geometric_mean(x)      | -1, -9                             | 3
          summa.geometric_mean(x)      | -1, 2, 4                           | -2
          summa.product(x)             | -2, 3, 4, NULL                     | -24
          summa.product(x)             | 1e300, 1e300, 1e-300, 1e-300       | 1
          summa.product(x)             | 1e300, -1e300                      | -Infinity
          summa.product(x)             | 1e-300, 1e-300                     | 0
          summa.product(x)             | NULL                               | NULL
          summa.harmonic_mean(x)       | 0, 2                               | NULL
          summa.harmonic_mean(x)       | -2, 2                              | NULL
          summa.harmonic_mean(x)       | 1e-310, 1e-310                     | 1e-310
          summa.quadratic_mean(x)      | 1e308, 1e308                       | 1e308
          summa.quadratic_mean(x)      | 1e-200, 1e-200                     | 1e-200
          summa.quadratic_mean(x)      | 1, Infinity                        | Infinity
          summa.quadratic_mean(x)      | 1, NaN                             | NaN
          summa.cubic_mean(x)          | -2, -2                             | -2
          summa.power_mean(x, 3)       | -2, -2                             | -2
          summa.power_mean(x, 0.5)     | -1, 4                              | NULL
          summa.power_mean(x, 0.5)     | 0, 4                               | 1
          summa.power_mean(x, 0)       | 1, 4                               | NULL
          summa.power_mean(x, -2)      | 0, 4                               | NULL
          summa.power_mean(x, 50)      | 1e20, 1e20                         | 1e20
          summa.weighted_mean(x, 1)    | 1e17, 3, -1e17                     | 1
          summa.logsumexp(x)           | 1000, 1000                         | 1000.6931471805599
          summa.logsumexp(x)           | -1000, -1000, -Infinity            | -999.3068528194401
          summa.logsumexp(x)           | -9000                              | -9000
          summa.logsumexp(x)           | 0, NULL, -Infinity                 | 0
          summa.logsumexp(x)           | 1e300, 5                           | 1e300
          summa.logsumexp(x)           | 0, -40                             | 4.248354255291589e-18
          summa.logsumexp(x)           | -Infinity                          | -Infinity
          summa.logsumexp(x)           | Infinity, Infinity                 | Infinity
          sum(x)                       | Infinity, -Infinity                | NaN
          var_pop(x)                   | Infinity                           | NaN
          covar_pop(x, g)              | 1, -Infinity                       | NaN
          avg((x + 1)^2)               | 1, -Infinity                       | Infinity
          max(-x)                      | 1, NaN                             | NaN
          """)
  void givesTheExactValue(String call, String values, Double expected) {
    session.execute(
        "TRUNCATE v; INSERT INTO v SELECT o, x FROM unnest(?::float8[]) WITH ORDINALITY u(x, o)",
        "{" + values + "}");
    String whole = "SELECT " + call + " FROM v";
    List<String> results = new ArrayList<>(summa.valueOnEveryPath(whole));
    summa.given("SELECT g % 2, " + call + " FROM v GROUP BY 1");
    results.add(session.value(summa.rewrite(whole)));
    assertThat(results)
        .as("%s of %s", call, values)
        .allSatisfy(value -> assertNear(value, expected));
  }

  private static void assertNear(String value, Double expected) {
    if (expected == null || value == null || expected == 0 || !Double.isFinite(expected)) {
      assertThat(value == null ? null : Double.valueOf(value)).isEqualTo(expected);
    } else {
      assertThat(Double.parseDouble(value) / expected)
          .as(value)
          .isCloseTo(1, withinPercentage(1e-7));
    }
  }

  @Test
  void doesNotCancelAnInfiniteArgumentAgainstItself() {
    summa.define("lowest(x, y)", "min(2*x - y)");
    summa.assertRight("SELECT lowest(v, v) FROM unnest('{-Infinity,3}'::float8[]) v");
  }

  @Test
  void correlationWithAConstantIsNull() {
    session.execute("TRUNCATE v; INSERT INTO v SELECT i, 0.7 FROM generate_series(1, 13) i");
    String query = "SELECT corr(x, g) FROM v";
    assertThat(summa.valueOnEveryPath(query).subList(1, 3)).containsOnlyNulls();
  }

  /** The values are multiples of 1/1024, so the oracle's numerics hold them exactly. */
  @Test
  void groupsMayDifferWidelyInMagnitude() {
    session.execute(
        """
        TRUNCATE v; SELECT setseed(0.5);
        INSERT INTO v SELECT g, 10^g + round(random()^2 * 4096) / 1024 FROM generate_series(0, 12) g, generate_series(1, 300)
        """);
    String exact =
        """
        WITH d AS (SELECT g, e - avg(e) OVER (PARTITION BY g) AS d FROM v, LATERAL (SELECT (x * 1024)::int8::numeric(60, 40) / 1024) c(e))
        SELECT g, (avg(d*d*d) / avg(d*d)^1.5)::float8 AS s, (avg(d*d*d*d) / avg(d*d)^2 - 3)::float8 AS k, avg(d*d)::float8 AS v
        FROM d GROUP BY g
        """;
    String query =
        "SELECT g, summa.skewness(x) s, summa.kurtosis(x) k, summa.central_moment(x, 2) v FROM v GROUP BY g";
    summa.given("SELECT g, sum(x^3), sum(x^4), var_pop(x) FROM v GROUP BY g");
    for (String sql : List.of(query, summa.expand(query), summa.rewrite(query))) {
      session.assertSameRows(exact, sql);
    }
  }

  @Test
  void scansTwiceOnlyWhenDigitsCancel() {
    session.execute(
        "TRUNCATE v; INSERT INTO v SELECT i % 2, 1e9 * (i % 2) + (i % 17)^2 FROM generate_series(1, 900) i");
    assertThat(summa.given().scans("v", "SELECT summa.kurtosis(x) FROM v WHERE g = 0"))
        .isEqualTo(1);
    assertThat(summa.given().scans("v", "SELECT g, summa.kurtosis(x) FROM v GROUP BY g"))
        .isEqualTo(2);
  }

  @ParameterizedTest
  @ValueSource(strings = {"float8", "numeric"})
  void keepsTheCertifiedDigitsOfNist(String type) {
    session.execute(
        "DROP TABLE IF EXISTS nist, certified; CREATE TABLE certified (dataset text, statistic text, value numeric)");
    session.execute(
        "CREATE TABLE nist (dataset text, x "
            + type
            + ", y "
            + type
            + "); SELECT summa.track('nist')");
    session.copy("nist", Sandbox.shared("data/nist/observations.csv"));
    session.copy("certified", Sandbox.shared("data/nist/certified.csv"));
    summa.define("mean(x)", "sum(x)/n");
    summa.define("deviation(x)", "sqrt((sum(x^2) - sum(x)^2/n) / (n - 1))");
    summa.define("slope(y, x)", "(n*sum(x*y) - sum(x)*sum(y)) / (n*sum(x^2) - sum(x)^2)");
    List<List<String>> rows = session.query("SELECT * FROM certified").rows();
    int checked = 0;
    for (List<String> row : rows) {
      List<String> calls = calls(row.get(1));
      for (String call : calls) {
        String from = " FROM nist WHERE dataset = '" + row.get(0) + "'";
        // A declared aggregate takes float8, so it is held to the built-in on float8.
        String builtIn =
            call.equals(calls.get(0)) ? call : calls.get(0).replace("(x", "(x::float8");
        double least = digits(session.value("SELECT " + builtIn + from), row.get(2)) - 1;
        for (String value : summa.valueOnEveryPath("SELECT " + call + from)) {
          assertThat(digits(value, row.get(2)))
              .as("%s of %s is %s", call, row, value)
              .isGreaterThanOrEqualTo(least);
          checked++;
        }
      }
    }
    assertThat(checked).isGreaterThan(100);
  }

  private static List<String> calls(String statistic) {
    return switch (statistic) {
      case "mean" -> List.of("avg(x)", "mean(x)");
      case "stddev_samp" -> List.of("stddev(x)", "deviation(x)");
      case "slope" -> List.of("regr_slope(y, x)", "slope(y, x)");
      default -> List.of("regr_" + statistic + "(y, x)");
    };
  }

  private static double digits(String value, String certified) {
    double error = Math.abs(Double.parseDouble(value) / Double.parseDouble(certified) - 1);
    return Math.min(15, -Math.log10(error));
  }
}
