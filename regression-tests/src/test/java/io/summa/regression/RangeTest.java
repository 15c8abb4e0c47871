package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.util.ServerErrorMessage;

/** Range aggregates, through {@code mda} and in plain SQL. */
class RangeTest {
  private static final String TABLES =
      """
      CREATE TABLE stays (d date, p text, u int, s int);
      INSERT INTO stays VALUES
        ('2013-01-31', 'P1', 1, 2), ('2013-01-31', 'P2', 1, 4), ('2013-01-31', 'P3', 3, 8),
        ('2013-01-31', 'P4', 2, 4), ('2013-01-31', 'P5', 1, 3), ('2013-01-31', 'P6', 2, 3),
        ('2013-02-01', 'P7', 1, 2), ('2013-02-01', 'P8', 1, 3), ('2013-02-01', 'P9', 3, 9),
        ('2013-02-01', 'P10', 3, 6);
      CREATE TABLE groups AS SELECT DISTINCT d, u FROM (SELECT d FROM stays) s, generate_series(2, 3) u;
      CREATE TABLE loose AS TABLE sale;
      CREATE TABLE spot AS SELECT day + i % 3 * 9 - 9 AS day, shop, kind, n, x, rate, mood, at, ok
        FROM sale, generate_series(1, 2) i WHERE id % 9 = 0;
      INSERT INTO spot SELECT * FROM spot LIMIT 5;
      INSERT INTO spot DEFAULT VALUES;
      CREATE TABLE wide AS SELECT i % 97 AS a, i % 89 AS b, i % 1013 AS c, i AS id, i / 8.0::float8 AS x
        FROM generate_series(1, 30000) i;
      CREATE TABLE grid AS SELECT a, b, 100 * a + b AS c FROM generate_series(-1, 99, 2) a, generate_series(-1, 95, 2) b WHERE (a + b) % 7 = 0;
      ANALYZE;
      """;
  private static final String MDA =
      "SELECT summa.%s(?, ?, string_to_array(?, ';'), string_to_array(?, ';'))";
  private static final List<String> CONJUNCTS =
      List.of(
          "r.day @ b.day",
          "b.shop @ r.shop",
          "r.kind @ b.kind",
          "r.n @ b.n + 1",
          "r.x @ b.x",
          "r.mood @ b.mood",
          "r.at @ b.day",
          "r.n @ b.x",
          "r.rate @ b.rate",
          "r.day BETWEEN b.day - 7 AND b.day",
          "r.n > b.n - 3 AND r.n < b.n + b.shop",
          "r.x BETWEEN b.shop AND b.n",
          "r.ok",
          "b.ok",
          "(r.shop = b.shop OR r.n < b.n)",
          "r.rate::text = b.rate::text",
          "abs(r.n - b.n) < 3",
          "r.shop IS NOT DISTINCT FROM b.shop",
          "r.small > 4");
  private static final List<String> OPERATORS = List.of("=", "<", "<=", ">", ">=", "<>");
  private static final List<String> CALLS =
      List.of(
          "count(*)",
          "count(r.x)",
          "sum(r.n)",
          "sum(r.price)",
          "avg(r.y)",
          "sum(r.x)",
          "min(r.kind)",
          "max(r.p)",
          "var_pop(r.w)",
          "bool_and(r.ok)",
          "sum(r.span)",
          "summa.geometric_mean(r.p)",
          "summa.logsumexp(r.y)",
          "slope(r.w, r.p)",
          "avg(r.n) FILTER (WHERE r.ok)",
          "max(r.n) - min(r.n)");

  @AutoClose static final TestDatabase database = TestDatabase.with(Samples.SALES + TABLES);
  static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @BeforeEach
  void reset() {
    session.reset();
  }

  @Test
  void givesThePapersFigure() {
    String sql =
        session.value(
            MDA.formatted("mda"),
            "SELECT d, u FROM groups ORDER BY 1, 2;",
            "public.stays",
            "sum(r.s) || '/' || count(*) AS c1;sum(r.s) || '/' || count(*) AS c2 -- both",
            "r.d <= b.d;r.d <= b.d AND r.u <= b.u");
    assertThat(session.column("SELECT concat_ws(' ', d, u, c1, c2) FROM (" + sql + ") q"))
        .containsExactlyInAnyOrder(
            "2013-01-31 2 24/6 16/5",
            "2013-01-31 3 24/6 24/6",
            "2013-02-01 2 44/10 21/7",
            "2013-02-01 3 44/10 44/10");
    assertThat(summa.scansOf("stays", sql)).isOne();
  }

  @Test
  void leavesAFewLookUpsToAnIndex() {
    session.execute("BEGIN; CREATE INDEX ON wide (c)");
    String sql = "SELECT (SELECT avg(x) FROM wide r WHERE r.c = b.a) FROM grid b WHERE b.a < 25";
    assertThat(summa.explain(sql)).contains("points would cost about");
  }

  @Test
  void agreesWithTheSubqueryOnRandomConditions() {
    session.execute("SET summa.eager = on");
    Random random = Sandbox.random();
    for (int i = 0; i < 120; i++) {
      List<String> targets = new ArrayList<>();
      String table = i % 4 == 0 ? "sale" : "loose";
      for (int j = random.nextInt(3) / 2; j >= 0; j--) {
        List<String> conjuncts = new ArrayList<>();
        for (int k = random.nextInt(3); k >= 0; k--) {
          String conjunct =
              CONJUNCTS.get(random.nextInt(conjuncts.isEmpty() ? 12 : CONJUNCTS.size()));
          conjuncts.add(conjunct.replace("@", OPERATORS.get(random.nextInt(OPERATORS.size()))));
        }
        targets.add(
            "(SELECT %s FROM %s r WHERE %s)"
                .formatted(
                    CALLS.get(random.nextInt(CALLS.size())),
                    table,
                    String.join(" AND ", conjuncts)));
      }
      assertMerged("SELECT b.*, " + String.join(", ", targets) + " FROM spot b");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "r.a <= b.a AND r.b < b.b",
        "r.a <> b.a AND r.b <> b.b",
        "r.a > b.a AND r.b BETWEEN b.b - 9 AND b.b + 20",
        "r.a BETWEEN b.c % 90 AND b.c % 97 AND r.b BETWEEN b.c % 31 AND b.c % 89 AND (r.c > 600) = (b.a > 50)"
      })
  void usesARangeTreeForTwoWideDimensions(String condition) {
    String query =
        "SELECT * FROM grid b, LATERAL (SELECT count(*), sum(r.x), min(r.id) FROM wide r WHERE r.id < 9000 AND "
            + condition
            + ") c";
    assertThat(summa.explain(query)).contains("range tree");
    assertMerged(query);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT b.day, sum(r.n), count(*) FROM spot b JOIN loose r ON r.day <= b.day GROUP BY 1",
        "SELECT b.day, b.shop, count(*), count(r.x), avg(r.p * 2) FROM spot b LEFT JOIN loose r ON r.day < b.day AND r.shop = b.shop AND b.ok WHERE b.n > 0 GROUP BY 1, 2 HAVING count(*) > 0 ORDER BY 1, 2",
        "SELECT b.kind, GROUPING(b.kind), count(*) FROM spot b, loose r WHERE r.n BETWEEN b.n - 2 AND b.n GROUP BY ROLLUP (b.kind)",
        "SELECT count(*), max(r.x) FROM spot b, loose r WHERE r.day > b.day + 999",
        "SELECT b.id, b.region, slope(r.p, r.w) FROM shop b JOIN loose r ON r.shop <> b.id GROUP BY b.id",
        "SELECT a.id, avg(c.p) FROM loose a JOIN loose c ON c.id BETWEEN a.id - 5 AND a.id GROUP BY 1",
        "SELECT b.day, c.* FROM spot b LEFT JOIN LATERAL (SELECT avg(r.p) AS m FROM loose r WHERE r.day < b.day HAVING count(*) > 99) c ON c.m > 5 WHERE b.ok",
        "SELECT kind, count(*) FROM loose b WHERE p > (SELECT avg(p) FROM loose r WHERE r.day <= b.day) GROUP BY 1",
        "WITH days AS (SELECT DISTINCT day FROM spot), r AS (SELECT * FROM loose WHERE ok) SELECT day, (SELECT sum(n) FROM r WHERE r.day <= days.day) FROM days ORDER BY 1",
        "SELECT b.n, (SELECT count(*) FROM loose r JOIN shop h ON h.id = r.shop WHERE h.size <= b.n AND r.day >= b.day) FROM spot b",
        "SELECT b.n, (SELECT sum(100 / r.n) FROM loose r WHERE r.n > b.n) FROM spot b WHERE b.n >= 0",
        "SELECT b.n, CASE WHEN b.n <> 0 THEN (SELECT count(*) FROM loose r WHERE r.n < 10 / b.n) END FROM spot b",
        "SELECT b.n, (SELECT count(*) FROM loose r WHERE r.n < b.n) FROM spot b WHERE false"
      })
  void recognisesPlainSql(String query) {
    session.execute("SET summa.eager = on");
    assertMerged(query);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT b.day, sum(coalesce(r.n, 7)) FROM spot b LEFT JOIN loose r ON r.day < b.day GROUP BY 1",
        "SELECT b.day, r.kind, sum(r.n) FROM spot b JOIN loose r ON r.day < b.day GROUP BY 1, 2",
        "SELECT (SELECT sum(r.n * b.n) FROM loose r WHERE r.day < b.day) FROM spot b",
        "SELECT b, (SELECT sum(r.n) FROM loose r WHERE r.day < b.day) FROM spot b",
        "SELECT (SELECT count(DISTINCT r.n) FROM loose r WHERE r.day < b.day) FROM spot b"
      })
  void saysWhyItLeavesAQuery(String query) {
    session.execute("SET summa.eager = on");
    assertThat(summa.explain(query)).contains("No range aggregation: ");
    summa.assertRight(query);
  }

  @ParameterizedTest
  @ValueSource(strings = {"Infinity", "NaN", "1e300", "-1e18"})
  void keepsAWildValueOutOfOtherWindows(String wild) {
    session.execute(
        "SET summa.eager = on; CREATE TEMP TABLE w AS SELECT i, CASE i WHEN 9 THEN '%s' ELSE i / 7::float8 END AS x FROM generate_series(1, 60) i"
            .formatted(wild));
    assertMerged(
        "SELECT i, (SELECT sum(x) FROM w r WHERE r.i BETWEEN b.i - 4 AND b.i), (SELECT sum(x) FROM w r WHERE r.i <> b.i) FROM w b");
  }

  @Test
  void scansOnceForUnrelatedKeys() {
    String query =
        "SELECT (SELECT sum(x) FROM wide r WHERE r.c <= b.a AND r.id > 9), (SELECT max(x) FROM wide r WHERE r.a > b.b),"
            + " (SELECT count(*) FROM wide r WHERE r.b <> b.b) FROM grid b";
    session.execute("ALTER TABLE wide ALTER c SET (n_distinct = 1013); SET summa.eager = on");
    assertThat(summa.explain(query))
        .contains("Intermediate table by (wide.a)", "a running merge from each end along wide.b");
    assertThat(summa.scans("wide", query)).isOne();
  }

  @Test
  void sharesPointsWithTheCache() {
    session.execute("SET summa.eager = on");
    String query = "SELECT b.day, (SELECT avg(r.p) FROM sale r WHERE r.day <= b.day) FROM spot b";
    summa.given(query).serves("SELECT day, sum(p) FROM sale GROUP BY 1");
    summa.given("SELECT day, shop, sum(p) FROM sale GROUP BY 1, 2").servesWithout("sale", query);
    String text = summa.rewrite(query);
    session.execute("BEGIN; UPDATE sale SET p = p + 1 WHERE id < 99; DELETE FROM spot WHERE n > 9");
    session.assertSameRows(query, text);
    session.execute("ROLLBACK");
  }

  @Test
  void leavesWhatPostgresDoesAsWell() {
    session.execute("BEGIN; CREATE INDEX ON wide (id)");
    for (String query :
        List.of(
            "SELECT (SELECT sum(x) FROM wide r WHERE r.id = b.a) FROM grid b WHERE b.a = 1",
            "SELECT b.a, sum(x) FROM grid b JOIN wide r ON r.id + b.a < b.b * r.c GROUP BY 1")) {
      assertThat(summa.rewrite(query)).isEqualTo(query);
      assertThat(summa.explain(query)).contains("points would cost");
    }
    session.execute("ROLLBACK");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          groups  | count(*);sum(r.s);min(r.s) | true;true   | 22023 | "conditions" has 2 items, but "aggregates" has 3
          groups  | count(*);sum(r.z)          | true        | 42703 | in aggregate "sum(r.z)"
          groups  | count(*)                   | r.d < b.z   | 42703 | in condition "r.d < b.z"
          groups  | count(*)                   | r.u         | 42804 | in condition "r.u"
          nothing | count(*)                   | true        | 42P01 | in base "nothing"
          groups  | count(DISTINCT r.s)        | r.d < b.d   | 0A000 | aggregate "count(DISTINCT r.s)" does not
          groups  | r.s                        | r.d < b.d   | 0A000 | aggregate "r.s" does not
          groups  | count(*)                   | true) OR (1 | 42601 | condition "true) OR (1" is incomplete
          """)
  void namesABadItem(
      String base, String aggregates, String conditions, String state, String message) {
    ServerErrorMessage error =
        session.error(MDA.formatted("mda"), base, "stays", aggregates, conditions);
    assertThat(error.getMessage()).contains(message);
    assertThat(error.getSQLState()).isEqualTo(state);
  }

  private void assertMerged(String query) {
    assertThat(summa.explain(query))
        .as(query)
        .contains("Intermediate table")
        .doesNotContain("query stays");
    assertThat(summa.rewrite(query)).as(query).isNotEqualTo(query);
    summa.assertRight(query);
  }
}
