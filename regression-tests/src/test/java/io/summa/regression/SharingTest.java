package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The cache serves queries that it has never seen, and only those that it may. */
class SharingTest {
  @AutoClose
  static final TestDatabase database =
      TestDatabase.with(
          Samples.TINY
              + Samples.SALES
              + """
      SELECT summa.define('doubling(x)', 'prod(2^x)'), summa.define('log_of_cubes(x)', 'sum(ln(x^3))'),
             summa.define('squares(x)', 'prod(x^2)'), summa.define('spread(x)', 'max(2*x) - min(x/2 + 1)');
      """);

  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          doubling(y)                | sum(4 * y), avg(y)
          sum((3 * p)^2)             | sum(4 * p^2), summa.quadratic_mean(p), stddev(p)
          sum((5 * p)^3)             | sum(6 * p^3), summa.cubic_mean(p), summa.power_mean(p, 3)
          summa.geometric_mean(p)    | log_of_cubes(p), avg(ln(p)), sum(log(p)), summa.product(1 / p)
          sum(ln(w))                 | summa.geometric_mean(w)
          summa.product(y)           | squares(y), summa.geometric_mean(abs(y))
          var_pop(x)                 | sum((x + 1)^2), avg(x), count(x), count(*), spread(x), max(exp(x)), min(-x)
          sum(x * y)                 | sum(y * x), corr(y, x), regr_slope(x, y), slope(x, y), summa.weighted_mean(x, y)
          slope(p, w)                | avg(p), stddev(w), sum(p - 2 * w), summa.quadratic_mean(w)
          summa.kurtosis(n)          | summa.skewness(n), variance(n), sum(n), sum(3 * n * n + 1)
          summa.quadratic_mean(price)| stddev(price), avg(price), sum(price * 2)
          summa.harmonic_mean(p)     | sum(3 / p), summa.power_mean(p, -1)
          summa.approx_median(p)     | max(p), min(p), sum(p), avg(p), count(p), stddev(p), variance(p), summa.cubic_mean(p), summa.geometric_mean(p), summa.quadratic_mean(p)
          """)
  void acrossFunctions(String cached, String wanted) {
    summa
        .given("SELECT kind, " + cached + " FROM sale GROUP BY 1")
        .serves("SELECT kind, " + wanted + " FROM sale GROUP BY 1")
        .serves("SELECT " + wanted + " FROM sale");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          slope(x, y)                | avg(x)
          avg(x), avg(y)             | sum(x + y)
          summa.cubic_mean(p)        | sum(p)
          sum(p)                     | sum(p) FILTER (WHERE n > 3)
          sum(n)                     | sum(n / 2)
          summa.approx_median(p)     | summa.harmonic_mean(p)
          """)
  void notAcrossFunctions(String cached, String wanted) {
    summa.given("SELECT " + cached + " FROM sale").misses("SELECT " + wanted + " FROM sale");
  }

  @Test
  void anArgumentStillRaisesItsError() {
    summa.given("SELECT summa.geometric_mean(x) FROM sale");
    assertThat(session.error(summa.rewrite("SELECT sum(ln(x)) FROM sale")).getSQLState())
        .isEqualTo("2201E");
  }

  @Test
  void oneScanAddsWhatIsMissing() {
    String query = "SELECT kind, avg(p), max(n), summa.harmonic_mean(w) FROM sale GROUP BY 1";
    summa.given("SELECT kind, sum(p) FROM sale GROUP BY 1");
    assertThat(summa.explain(query)).contains("sum(sale.p): cached in entry", "max(sale.n): scan");
    assertThat(summa.scans("sale", query)).isEqualTo(1);
    summa.serves("SELECT sum(p) / max(n) FROM sale");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT date_trunc('month', day), slope(x, y) FROM sale GROUP BY 1",
        "SELECT slope(x, y), count(*) FROM sale WHERE day >= '2024-02-03' AND day < '2024-02-11'",
        "SELECT day, shop, rate > 1, count(*) FROM sale WHERE shop IN (1, 2) OR day IS NULL GROUP BY 1, 2, 3",
        "SELECT count(*), slope(x, y) FROM sale WHERE shop = 99",
        "SELECT shop, count(*) FROM sale WHERE shop = 99 GROUP BY ROLLUP (shop)",
        "SELECT count(*) FROM sale WHERE day > current_date - 100000",
        "SELECT floor(rate), count(*) FROM sale WHERE rate * 2 < 9 GROUP BY 1",
        "SELECT region, corr(x, y) FROM shop JOIN sale ON shop.id = sale.shop WHERE size = 1 GROUP BY 1",
        "SELECT count(*), slope(x, y) FROM sale, shop WHERE shop.id <= sale.shop",
        "SELECT count(*) FROM sale WHERE shop IN (SELECT id FROM shop WHERE size = 0)"
      })
  void acrossData(String query) {
    summa
        .given("SELECT day, shop, rate, slope(x, y) FROM sale GROUP BY 1, 2, 3")
        .servesWithout("sale", query);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          SELECT kind, sum(p) FROM sale WHERE ok GROUP BY 1            | it is not grouped by sale.kind
          SELECT sum(p) FROM sale WHERE ok AND n > 3                   | it is not grouped by sale.n
          SELECT sum(p) FROM sale                                      | it is filtered by sale.ok
          SELECT rate::text, sum(p) FROM sale WHERE ok GROUP BY 1      | may differ under an expression
          SELECT sum(w) FROM sale WHERE ok                             | it lacks count(sale.w), sum(sale.w)
          """)
  void explainsANearMiss(String query, String difference) {
    summa.given("SELECT rate, sum(p) FROM sale WHERE ok GROUP BY 1");
    assertThat(summa.explain(query)).contains("Near miss", difference);
    summa.misses(query);
  }

  @Test
  void anUngroupedEntryMakesNoGroupOfNothing() {
    summa.given("SELECT count(*) FROM t WHERE id > 9", "SELECT count(*) FROM t");
    summa.assertRight("SELECT region, count(*) FROM t, shop WHERE t.id > 9 GROUP BY 1");
    summa.serves("SELECT count(*) FROM t WHERE 1 = 2");
  }

  @Test
  void valuesThatAGroupHasMergedAreNotToldApart() {
    assumeTrue(session.hasIcu(), "the server lacks ICU");
    session.execute(
        """
        CREATE COLLATION anycase (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        CREATE TABLE alike (a text COLLATE anycase, f float8);
        INSERT INTO alike VALUES ('a', 0), ('A', '-0'); SELECT summa.track('alike')
        """);
    summa
        .given("SELECT a, f, count(*) FROM alike GROUP BY 1, 2")
        .serves("SELECT floor(f)::int, count(*) FROM alike WHERE a = 'A' GROUP BY 1")
        .misses("SELECT count(*) FROM alike WHERE a = 'A' COLLATE \"C\"")
        .misses("SELECT floor(f)::text, count(*) FROM alike GROUP BY 1");
  }

  @Test
  void spellingCausesNoMiss() {
    summa
        .given(
            "SELECT s.kind, h.region, sum(p) FROM sale s JOIN shop h ON s.shop = h.id WHERE n > 2 AND size = 1 GROUP BY 1, 2")
        .serves(
            "select AVG(P), REGION, KIND from SHOP, SALE x where 1 = SIZE and shop.ID = x.SHOP and 2 < N group by 2, 3")
        .given("SELECT sum(a.p) FROM sale a JOIN sale b ON a.id = b.n WHERE b.ok")
        .serves("SELECT sum(y.p) FROM sale x, sale y WHERE x.ok AND x.n = y.id")
        .misses("SELECT sum(x.p) FROM sale x, sale y WHERE x.ok AND x.n = y.id")
        .given("SELECT sum(x) FROM t JOIN shop USING (id)")
        .serves("SELECT sum(x) FROM shop, t WHERE shop.id = t.id");
  }

  @Test
  void anOldEntryIsFoundAmongManyOfItsShape() {
    String query = "SELECT ok, sum(p) FILTER (WHERE n > %d) FROM sale GROUP BY 1";
    summa
        .given(IntStream.range(0, 40).mapToObj(query::formatted).toArray(String[]::new))
        .serves("SELECT ok, avg(p) FILTER (WHERE n > 0) FROM sale GROUP BY 1")
        .serves("SELECT sum(p) FILTER (WHERE n > 1), count(*) FILTER (WHERE n > 2) FROM sale");
  }

  @Test
  void groupsThatAreDearToStoreWaitForASecondQuery() {
    session.execute(
        """
        CREATE TABLE thin AS SELECT i / 3 AS g, i::float8 AS x FROM generate_series(1, 30000) i;
        ANALYZE thin; SELECT summa.track('thin'), summa.clear_cache()""");
    String query =
        "SELECT g, sum(x) FROM thin GROUP BY g HAVING sum(x) > (SELECT avg(x) FROM thin)";
    assertThat(summa.explain(query)).contains("stored when next asked for");
    assertThat(summa.rewrite(query)).isEqualTo(query);
    assertThat(summa.explain(query)).contains("Cache miss");
    summa.assertRight(query);
    summa.serves(query).serves("SELECT g, avg(x) FROM thin GROUP BY g");
    summa.given("SELECT g, summa.quadratic_mean(x) FROM thin GROUP BY g");
    String afterTooMany =
        "SELECT x, count(*) FROM thin GROUP BY x UNION ALL SELECT g, count(*) FROM thin GROUP BY g";
    for (String wanted : List.of(query, afterTooMany)) {
      session.value("SELECT summa.clear_cache(), summa.prefetch(?)", wanted);
      assertThat(summa.explain(wanted)).contains("Cache hit");
    }
  }

  @Test
  void theSmallestEntryWins() {
    summa.given(
        "SELECT ok, sum(p) FROM sale GROUP BY 1", "SELECT day, sum(p) FROM sale GROUP BY 1");
    assertThat(summa.explain("SELECT avg(p) FROM sale"))
        .contains("2 stored groups, rolled up from (sale.ok)");
  }

  @Test
  void aJoinedTableIsReadAsItIsNow() {
    String query = "SELECT region, sum(p) FROM sale JOIN shop ON shop.id = sale.shop GROUP BY 1";
    String text = summa.given("SELECT shop, sum(p) FROM sale GROUP BY 1").rewrite(query);
    session.execute("BEGIN; UPDATE shop SET region = 'west' WHERE id = 2");
    session.assertSameRows(query, text);
    summa.servesWithout("sale", query);
    session.execute("ROLLBACK");
  }
}
