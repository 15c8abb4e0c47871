package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Distinct counts, percentiles, sketches and extreme rows give the plain results, from summaries.
 */
class HolisticTest {
  @AutoClose static final TestDatabase database = TestDatabase.with(Samples.SALES + Samples.LOOSE);
  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @BeforeEach
  void takeEveryChance() {
    session.reset();
    session.execute("SELECT summa.clear_cache(); SET summa.eager = on");
  }

  static Stream<String> calls() {
    return Stream.of(
        "count(DISTINCT n)",
        "count(DISTINCT kind), count(DISTINCT day), count(DISTINCT mood), count(DISTINCT rate)",
        "count(DISTINCT (kind, n)), count(DISTINCT (shop, 1))",
        "sum(DISTINCT n), avg(DISTINCT x), count(DISTINCT n), sum(DISTINCT span), max(DISTINCT big)",
        "count(DISTINCT n) FILTER (WHERE ok), count(DISTINCT n), sum(DISTINCT 60 / n) FILTER (WHERE n <> 0)",
        "array_agg(DISTINCT n ORDER BY n DESC) FILTER (WHERE ok), string_agg(DISTINCT kind, ', ')",
        "count(DISTINCT kind), count(*), avg(p), summa.quadratic_mean(w), slope(DISTINCT x, n)",
        "percentile_cont(0.5) WITHIN GROUP (ORDER BY n), percentile_cont(0.99) WITHIN GROUP (ORDER BY n)",
        "percentile_cont(0.3) WITHIN GROUP (ORDER BY span DESC), percentile_disc(0.3) WITHIN GROUP (ORDER BY kind)",
        "percentile_disc(ARRAY[0, 0.5, NULL, 1]) WITHIN GROUP (ORDER BY day) FILTER (WHERE n > 15)",
        "percentile_cont(ARRAY[0.25, 0.75]) WITHIN GROUP (ORDER BY x), percentile_cont('{}'::float8[]) WITHIN GROUP (ORDER BY x)",
        "percentile_disc(NULL::float8) WITHIN GROUP (ORDER BY mood), percentile_disc(1) WITHIN GROUP (ORDER BY mood DESC)",
        "mode() WITHIN GROUP (ORDER BY n), mode() WITHIN GROUP (ORDER BY kind DESC) FILTER (WHERE n < 0)",
        "summa.approx_count_distinct(big), summa.approx_count_distinct(price - 50), summa.approx_count_distinct(kind)",
        "summa.approx_count_distinct(md5(big::text)::uuid), summa.approx_count_distinct(big::varchar), summa.approx_count_distinct(id), summa.approx_count_distinct(x)",
        "summa.approx_count_distinct((kind, n)), summa.approx_count_distinct(n) FILTER (WHERE x > 5)",
        "summa.approx_percentile(y, 0.1), summa.approx_percentile(y, 1), summa.approx_percentile(n, 0.2) FILTER (WHERE ok)");
  }

  @ParameterizedTest
  @MethodSource("calls")
  void comeFromTheCacheUnderAnyGrouping(String calls) {
    for (String query :
        List.of(
            "SELECT %s FROM sale",
            "SELECT shop, %s FROM sale WHERE small > 1 GROUP BY 1 HAVING shop IS DISTINCT FROM 2",
            "SELECT ok, shop, GROUPING(shop), %s FROM sale GROUP BY GROUPING SETS ((ok, shop), (shop), (), ())",
            "SELECT ok, %s FROM sale WHERE small > 99 GROUP BY ROLLUP (ok)")) {
      summa.given(query.formatted(calls)).serves(query.formatted(calls));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT h.id, h.region, count(DISTINCT s.kind), mode() WITHIN GROUP (ORDER BY s.n) FROM shop h LEFT JOIN sale s ON s.shop = h.id AND s.n > 14 GROUP BY h.id",
        "SELECT kind, count(DISTINCT kind), count(DISTINCT region) FROM sale JOIN shop h ON h.id = shop GROUP BY kind",
        "SELECT kind, rank() OVER (ORDER BY count(DISTINCT n)) FROM sale GROUP BY 1 HAVING count(DISTINCT day) > 3 ORDER BY 2, 1 LIMIT 3",
        "WITH q AS (SELECT kind, count(DISTINCT n) AS c FROM (SELECT * FROM sale WHERE ok) v GROUP BY 1) SELECT sum(c) FROM q",
        "SELECT (SELECT count(DISTINCT n) FROM sale), count(DISTINCT size) FROM shop"
      })
  void standInAnyQuery(String query) {
    summa.given(query).servesWithout("sale", query);
  }

  @Test
  void rollUpFromFinerSummaries() {
    String calls =
        "count(DISTINCT day), percentile_disc(0.5) WITHIN GROUP (ORDER BY small), summa.approx_count_distinct(id), summa.approx_percentile(p, 0.9)";
    summa
        .given("SELECT kind, ok, " + calls + " FROM sale GROUP BY 1, 2")
        .serves("SELECT ok, " + calls + " FROM sale GROUP BY 1")
        .serves("SELECT " + calls + " FROM sale WHERE kind = 'a'");
  }

  @ParameterizedTest
  @ValueSource(strings = {"id", "-id::float8", "id::text", "day + id * interval '1 s'"})
  void findTheFirstAndTheLastRow(String by) {
    for (String grouping : List.of("kind", "ROLLUP (kind, ok)")) {
      String query =
          "SELECT kind, summa.first(n, %1$s), summa.last(json_build_array(mood, x), %1$s)::text, summa.last(ARRAY[y], %1$s) FILTER (WHERE kind = 'a') FROM sale GROUP BY %2$s"
              .formatted(by, grouping);
      summa.assertPlanned(query, "The extremes of");
    }
    summa.assertPlanned(
        "SELECT n, summa.first(kind, CASE WHEN n > 3 THEN " + by + " END) FROM sale GROUP BY 1",
        "a scan finds");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "percentile_cont(1.5) WITHIN GROUP (ORDER BY n) FROM sale WHERE small > 99",
        "percentile_disc(2) WITHIN GROUP (ORDER BY n) FROM sale WHERE small > 99",
        "percentile_disc(ARRAY[0.5, -1]) WITHIN GROUP (ORDER BY n) FROM sale",
        "summa.approx_percentile(n, 2) FROM sale",
        "count(DISTINCT 1 / n) FROM sale"
      })
  void raiseThePlainErrors(String rest) {
    assertThat(session.error("SELECT * FROM summa.query_json(?)", "SELECT " + rest).getMessage())
        .isEqualTo(session.error("SELECT " + rest).getMessage());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT percentile_disc('{{0.1,0.2},{0.3,0.9}}'::float8[]) WITHIN GROUP (ORDER BY n) FROM sale",
        "SELECT percentile_cont('[3:4]={0.1,0.2}'::float8[]) WITHIN GROUP (ORDER BY n) FROM sale",
        "SELECT shop, percentile_cont(shop / 10.0) WITHIN GROUP (ORDER BY n) FROM sale GROUP BY 1",
        "SELECT percentile_disc(0.2) WITHIN GROUP (ORDER BY kind USING ~>~) FROM sale",
        "SELECT count(DISTINCT sale), count(DISTINCT 1), count(DISTINCT ARRAY[n]), count(DISTINCT n) FROM sale",
        "SELECT count(DISTINCT n), count(*) FROM (SELECT * FROM sale ORDER BY id LIMIT 50) q",
        "SELECT summa.approx_percentile(n, 2), percentile_disc(ARRAY[2]) WITHIN GROUP (ORDER BY n) FROM sale WHERE small > 99",
        "SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY CASE WHEN ok THEN 1.7e308 * sign(id - 200.5) END::float8) FROM sale",
        "SELECT summa.last(id::text COLLATE \"POSIX\", kind || id) FROM sale",
        "SELECT summa.first(kind COLLATE \"default\", (kind || id) COLLATE \"default\") FROM sale",
        "SELECT id, summa.first(n, cash) FROM sale GROUP BY 1",
        "SELECT summa.last(n, ARRAY[small, id]), summa.first(n, md5(id::text)::uuid) FROM sale",
        "SELECT kind, count(DISTINCT n), summa.approx_count_distinct(n), summa.first(n, id) FROM loose GROUP BY 1"
      })
  void areRightWhereNoSummaryServes(String query) {
    summa.assertRightOnEveryPath(query);
  }

  @Test
  void expandSketchesIntoBuiltInAggregates() {
    String query =
        "SELECT kind, summa.approx_count_distinct(60 / n) FILTER (WHERE n <> 0), summa.approx_percentile(v, 0.5), summa.approx_percentile(v, 1)"
            + " FROM loose, LATERAL (SELECT (ARRAY['NaN', '-Infinity', 'Infinity', '5e-324', '0', '-1.7e308', y]::float8[])[1 + id % 9]) l(v) GROUP BY CUBE (1)";
    assertThat(summa.expand(query)).doesNotContain("approx_count_distinct(", "approx_percentile(");
    session.assertSameRows(query, summa.expand(query));
  }

  @Test
  void takeParameters() {
    String query =
        "SELECT percentile_cont(%s) WITHIN GROUP (ORDER BY n), count(DISTINCT day) FROM sale WHERE shop = %s";
    for (String[] values : new String[][] {{"0.5", "1"}, {"0.1", "2"}, {"1", "9"}}) {
      String text = summa.rewrite(query.formatted("$1::float8", "$2"), values);
      assertThat(summa.scansOf("sale", text)).isZero();
      session.assertSameRows(query.formatted((Object[]) values), text);
    }
  }

  @Test
  void serveViewsBatchesAndReadOnlyTransactions() {
    String query =
        "SELECT kind, count(DISTINCT n) AS c, percentile_cont(0.5) WITHIN GROUP (ORDER BY small) AS p, summa.approx_count_distinct(day) AS a FROM sale GROUP BY 1";
    summa.given(query);
    assertThat(summa.scansOfBatch("sale", List.of(query, query + " HAVING count(DISTINCT n) > 20")))
        .isZero();
    session.execute("BEGIN; SELECT summa.create_view('kinds', $q$" + query + "$q$)");
    assertThat(summa.scansOf("sale", "TABLE kinds")).isZero();
    session.assertSameRows(query, "TABLE kinds");
    session.execute("ROLLBACK; BEGIN READ ONLY");
    summa.serves(query).assertRight(query + " ORDER BY 2, 1");
  }

  @Test
  void giveWayToAnotherExtensionsLast() {
    session.execute(
        """
        BEGIN; SET LOCAL search_path = public, summa;
        CREATE FUNCTION keep(state anyelement, x anyelement, key anycompatible) RETURNS anyelement LANGUAGE sql AS 'SELECT least(state, x)';
        CREATE AGGREGATE last(anyelement, "any") (SFUNC = keep, STYPE = anyelement)""");
    assertThat(session.value("SELECT last(id, id) || ' ' || summa.last(id, id) FROM sale"))
        .isEqualTo("1 400");
  }
}
