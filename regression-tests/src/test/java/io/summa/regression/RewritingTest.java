package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Real queries give the same answer plainly, expanded, on a miss and on a hit. */
class RewritingTest {
  @AutoClose
  static final TestDatabase database =
      TestDatabase.with(
          Samples.TINY
              + Samples.SALES
              + """
              CREATE VIEW dear AS SELECT kind, p * 2 AS twice FROM sale WHERE p > 3;
              CREATE TABLE "Odd ""one\"\"" ("Größe €" int, "select" text COLLATE "POSIX", pad char(3));
              INSERT INTO "Odd ""one\"\"" VALUES (1, 'x''); --', 'a'), (2, 'NULL', 'a'), (3, '{"\\', NULL), (4, NULL, 'b');
              SELECT summa.track('"Odd ""one\"\""');
              """);

  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT sum(x) FROM t\n\n\nWHERE g = 'a'",
        "SELECT sum(x) FROM t WHERE id > 1 AND g IN ('a') OR id = 1",
        "SELECT sum(x) FROM t WHERE g = $q$a$q$ AND g <> 'dir\\' AND g <> E'o\\'k'",
        "SELECT sum(1 + id^2), sum(-id^2), sum(2^id^2) FROM t",
        "SELECT SUM(X)\r\nFROM T; -- done",
        "SELECT sum(x) /* a /* nested */ ; comment */ FROM t WHERE g <> U&'d\\0061t'",
        "SELECT g, count(*) FROM t WHERE id > 99 GROUP BY ROLLUP (g)",
        "SELECT g, sum(x) FROM t GROUP BY GROUPING SETS ((g),(g),(),())",
        "SELECT g, GROUPING(g), sum(x) FROM t GROUP BY ROLLUP (g)",
        "SELECT g, id, sum(x) FROM t GROUP BY DISTINCT g, ROLLUP (g, id)",
        "SELECT sum(x) FROM t GROUP BY ()",
        "WITH c AS (SELECT (pad || 'long')::bpchar AS pad FROM \"Odd \"\"one\"\"\" o) SELECT * FROM (SELECT pad, count(*) FROM c o GROUP BY 1) q",
        "SELECT var_pop(x) FILTER (WHERE g = 'a'), count(*) FROM t",
        "SELECT avg(x), var_pop(x + 60000), count(1), count(g), count(NULL::int) FROM t",
        "SELECT id, g, x + sum(x) FROM t GROUP BY id",
        "SELECT count(*), sum(x), min(g), summa.product(x) FROM t WHERE false",
        "SELECT sum(x), sum(x) FROM t HAVING count(*) > 9",
        "SELECT 'k', 7, sum(x) FROM t GROUP BY 1, 2",
        "SELECT sum(100 / (id - 1)) FROM t GROUP BY id HAVING id <> 1",
        "SELECT sum(100 / (id - 1)) FILTER (WHERE id <> 1), corr(1 / (id - 1.0), x) FILTER (WHERE id <> 1) FROM t",
        "SELECT \"select\", pad, sum(\"Größe €\"), max(\"select\") FROM \"Odd \"\"one\"\"\" GROUP BY 1, 2 ORDER BY 1",
        "SELECT sum(small), sum(n), sum(big), sum(price), sum(r), sum(p), sum(span), sum(cash) FROM sale",
        "SELECT kind, avg(small), avg(n), avg(big), avg(price), avg(r), avg(x), avg(span) FROM sale GROUP BY 1",
        "SELECT kind, var_pop(n), variance(big), stddev(price), stddev_pop(small), var_samp(r), stddev(far) FROM sale GROUP BY 1",
        "SELECT id, var_pop(n), var_samp(price), stddev(x), stddev_pop(p), corr(x, y) FROM sale GROUP BY 1",
        "SELECT shop, covar_pop(x, y), covar_samp(n, p), corr(price, n), regr_count(x, y), regr_r2(x, y) FROM sale GROUP BY 1",
        "SELECT regr_slope(x, y), regr_intercept(x, y), regr_avgx(x, y), regr_avgy(x, y), regr_sxx(x, y), regr_syy(x, y), regr_sxy(x, y) FROM sale",
        "SELECT regr_r2(shop, p), regr_r2(p, shop), regr_slope(p, shop) FROM sale GROUP BY shop",
        "SELECT mood, min(kind), max(day), min(at), max(span), min(cash), max(mood), bool_and(ok), bool_or(ok), every(n > 0) FROM sale GROUP BY 1 ORDER BY 1",
        "SELECT min(kind::varchar), max(r), min(-p), max(2 * n + 1), min(ln(p)), max(x * x) FROM sale",
        "SELECT sum(price * (1 - rate) * (1 + n)), avg(price * n), sum(n / 2), avg(price / 3), sum(p / w) FROM sale",
        "SELECT date_trunc('month', day) AS m, slope(x, y) s FROM sale GROUP BY m HAVING count(*) > 3 ORDER BY s DESC LIMIT 5 OFFSET 1",
        "SELECT DISTINCT round(summa.quadratic_mean(p)) FROM sale GROUP BY shop, kind",
        "SELECT DISTINCT ON (kind) kind, shop, sum(p) FROM sale GROUP BY 1, 2 ORDER BY 1, 3",
        "SELECT shop, rank() OVER w, sum(sum(p)) OVER w, slope(sum(x), avg(y)) OVER () FROM sale GROUP BY 1 WINDOW w AS (ORDER BY sum(p))",
        "SELECT region, summa.geometric_mean(p) FROM sale s JOIN shop h ON h.id = s.shop GROUP BY 1",
        "SELECT region, count(h.id), count(*) FROM sale s LEFT JOIN shop h ON h.id = s.shop AND size = 1 GROUP BY 1",
        "SELECT id, sum(p), count(*) FROM sale FULL JOIN shop USING (id) WHERE id < 9 GROUP BY 1",
        "SELECT id, sum(p) FROM sale JOIN shop USING (id) GROUP BY 1",
        "SELECT a.shop, sum(a.p * b.w) FROM sale a, sale b WHERE a.id = b.id + 1 GROUP BY 1",
        "SELECT kind, summa.harmonic_mean(twice) FROM dear GROUP BY 1",
        "SELECT e, sum(p) FROM sale, LATERAL unnest(ARRAY[n, small]) WITH ORDINALITY u(e, o) WHERE o = 1 GROUP BY 1",
        "WITH by_shop AS (SELECT shop, summa.cubic_mean(x) m FROM sale GROUP BY 1) SELECT summa.skewness(m) FROM by_shop",
        "WITH c(k, v) AS (SELECT kind, p FROM sale), d AS (SELECT * FROM c WHERE v > 2) SELECT k, avg(v) FROM d GROUP BY 1",
        "SELECT kind, sum(p) FROM sale GROUP BY 1 UNION ALL SELECT region, avg(size) FROM shop GROUP BY 1 ORDER BY 2, 1",
        "(SELECT max(n) FROM sale GROUP BY kind ORDER BY 1 LIMIT 1) EXCEPT SELECT min(x) FROM t",
        "SELECT count(*) FROM sale WHERE p > (SELECT summa.quadratic_mean(p) FROM sale)",
        "SELECT shop, (SELECT region FROM shop WHERE id = sale.shop), sum(p) FROM sale GROUP BY 1",
        "SELECT CASE WHEN n > 5 THEN 'hi' ELSE 'lo' END, extract(month FROM day), summa.kurtosis(far) FROM sale GROUP BY 1, 2",
        "SELECT at::date, (at AT TIME ZONE 'Asia/Tokyo')::timestamp(0), summa.power_mean(p, -1.5), summa.central_moment(n, 3) FROM sale GROUP BY 1, 2",
        "SELECT kind, shop, summa.logsumexp(far), summa.weighted_mean(price, n), summa.product(w) FROM sale GROUP BY CUBE (1, 2)"
      })
  void isCachedAndRight(String query) {
    summa.assertRightOnEveryPath(query);
    assertThat(summa.expand(query)).as(() -> summa.explain(query)).isNotEqualTo(query);
    summa.servesWithout("^(sale|t|Odd.*)$", query);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT kind, count(DISTINCT shop), string_agg(id::text, ',' ORDER BY id), slope(x, y) FROM sale GROUP BY 1",
        "SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY p), summa.skewness(far), count(sale) FROM sale",
        "SELECT id, (SELECT slope(x, y + h.size) FROM sale WHERE shop = h.id) FROM shop h",
        "SELECT * FROM shop h, LATERAL (SELECT summa.kurtosis(far) FROM sale WHERE shop = h.id) k",
        "WITH RECURSIVE r(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM r WHERE i < 5) SELECT summa.product(i) FROM r",
        "SELECT ARRAY[shop], summa.kurtosis(far) FROM sale GROUP BY 1",
        "SELECT summa.quadratic_mean(v) FROM (VALUES (3), (4)) list(v)",
        "SELECT summa.quadratic_mean(p) FROM sale WHERE at < now()",
        "SELECT summa.quadratic_mean(2)"
      })
  void isExpandedAndRight(String query) {
    summa.assertRightOnEveryPath(query);
    assertThat(session.value("SELECT statement FROM summa._choose(?)", query))
        .as(() -> summa.explain(query))
        .containsPattern("groups_\\d");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          SELECT * FROM t                                                | it has no aggregate
          SELECT sum(x ORDER BY g) FROM t                                | ORDER BY
          SELECT id, slope(x, id) OVER (ORDER BY id) FROM t              | it has no aggregate
          SELECT sum(x * random()) FROM t                                | volatile function random
          SELECT (SELECT sum(t.x)) FROM t                                | an aggregate of the query around it
          SELECT count(*) FROM sale WHERE day < 'today'                  | depends on when it is read
          SELECT summa.power_mean(x, (SELECT 2)) FROM t                  | no fitting literal
          SELECT id::int, id, count(*) FROM t GROUP BY ROLLUP (1, 2)     | the same expression
          SELECT count(*) FROM pg_class                                  | cannot be tracked
          """)
  void comesBackUnchangedWithTheReason(String query, String reason) {
    assertThat(summa.rewrite(query)).isEqualTo(query);
    assertThat(summa.explain(query)).contains(reason);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          SELECT sum((((coalesce((CASE WHEN x > 1 THEN x ELSE 0), 0))))) FROM t | 42601
          SELEC 1                                                        | 42601
          SELECT 1) q, (SELECT 2                                         | 42601
          SELECT 'open                                                   | 42601
          ` -- nothing`                                                  | 42601
          SELECT sum(nothing) FROM t                                     | 42703
          SELECT g, sum(x) FROM t                                        | 42803
          SELECT sum(x) FROM nowhere                                     | 42P01
          SELECT sum(x) FROM t WHERE id = $1                             | 42P02
          SELECT 1; DROP TABLE t                                         | 0A000
          DROP TABLE t                                                   | 0A000
          EXPLAIN ANALYZE DELETE FROM t                                  | 0A000
          UPDATE t SET x = 0                                             | 0A000
          SELECT * INTO copy FROM t                                      | 0A000
          SELECT * FROM t FOR UPDATE                                     | 0A000
          WITH gone AS (DELETE FROM t RETURNING x) SELECT sum(x) FROM gone | 0A000
          WITH one AS (SELECT 1) DELETE FROM t                           | 0A000
          """)
  void isRefused(String query, String state) {
    for (String function : List.of("expand", "rewrite", "explain", "prefetch", "query_json")) {
      assertThat(session.error("SELECT summa." + function + "(?)", query).getSQLState())
          .isEqualTo(state);
    }
    assertThat(session.value("SELECT sum(x) FROM t")).isEqualTo("75");
  }

  @Test
  void refusesWhatIsTooLarge() {
    String deep = "SELECT " + "(".repeat(5000) + "1" + ")".repeat(5000);
    assertThat(session.error("SELECT summa.rewrite(?)", deep).getSQLState()).isEqualTo("54001");
    String wide = "SELECT 1" + " ".repeat(1_000_000);
    assertThat(session.error("SELECT summa.rewrite(?)", wide).getSQLState()).isEqualTo("54000");
    assertThat(session.error("SELECT summa.rewrite(NULL)").getSQLState()).isEqualTo("22004");
  }

  @Test
  void dropsAByteOrderMark() {
    String mark = Character.toString(0xFEFF);
    assertThat(session.value(summa.rewrite(mark + "SELECT sum(x) FROM t"))).isEqualTo("75");
    assertThat(session.value(summa.rewrite(mark + "SELECT 5"))).isEqualTo("5");
  }

  @Test
  void worksInALatin1Database() {
    try (TestDatabase latin = TestDatabase.withoutExtension("LATIN1")) {
      Session other = latin.connect();
      other.execute("CREATE EXTENSION summa CASCADE; CREATE TABLE é (\"Größe\" text, x int)");
      other.execute("INSERT INTO é VALUES ('ü', 3), ('ü', 4); SELECT summa.track('é')");
      new Summa(other).define("größe(x)", "sqrt(sum(x²) ÷ n)");
      String query = "SELECT \"Größe\", größe(x) FROM é GROUP BY 1";
      new Summa(other).given(query).serves(query);
    }
  }

  @Test
  void computesAStateOnce() {
    String sql =
        summa.expand(
            "SELECT sum(n), avg(n), var_pop(n), stddev(n), summa.quadratic_mean(n) FROM sale");
    assertThat(sql).containsOnlyOnce("sum(sale.n)").containsOnlyOnce("count(sale.n)");
    assertThat(sql).containsOnlyOnce("sum(sale.n::bigint * sale.n)").doesNotContain("summa.");
  }

  @Test
  void expandAndExplainStoreNothing() {
    summa.given();
    summa.expand("SELECT slope(x, y) FROM sale");
    assertThat(summa.explain("SELECT slope(x, y) FROM sale")).contains("Cache miss", ": scan");
    assertThat(session.column("SELECT signature FROM summa.cached_states")).isEmpty();
  }

  @Test
  void keepsTypeModifiers() {
    String query =
        "SELECT pad, \"Größe €\"::numeric(4, 1) AS size, count(*) FROM \"Odd \"\"one\"\"\" GROUP BY ROLLUP (1, 2)";
    session.execute("SELECT summa.create_view('sizes', ?)", query);
    session.assertSameRows(query, "TABLE sizes");
    assertThat(summa.scansOf("Odd", "TABLE sizes")).isZero();
    assertThat(
            session.column(
                "SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = 'sizes'::regclass"))
        .containsExactlyInAnyOrder("character(3)", "numeric(4,1)", "bigint");
    session.assertSameRows(
        query,
        "SELECT * FROM summa.query($$"
            + query
            + "$$) q(pad char(3), size numeric(4, 1), count int8)");
  }

  @Test
  void runsAQuery() {
    String query = "SELECT g, sum(x) FROM t GROUP BY 1 ORDER BY 1";
    session.assertSameRowsInOrder(
        query, "SELECT * FROM summa.query($$" + query + ";$$) q(g text, sum int8)");
    session.assertSameRowsInOrder(
        "SELECT to_jsonb(q) AS query_json FROM (" + query + ") q",
        "SELECT summa.query_json($$" + query + " -- end$$)");
  }
}
