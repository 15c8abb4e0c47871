package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Grouping sets through their tree, against PostgreSQL's own. */
class GroupingSetsTest {
  private static final String PLACES =
      """
      CREATE TABLE place WITH (autovacuum_enabled = off) AS
        SELECT i % 500 AS city, i % 500 / 10 AS state, i % 7 AS a, i % 11 AS b, i % 3 AS c, i AS id, -i AS other, i / 4.0::float8 AS x
        FROM generate_series(1, 120000) i;
      """;
  private static final List<String> KEYS =
      List.of("shop", "kind", "mood", "ok", "day", "(n % 3)", "upper(kind)", "(at::date)");
  private static final List<String> CALLS =
      List.of(
          "count(*)",
          "sum(n)",
          "avg(price)",
          "sum(x)",
          "min(kind)",
          "max(p)",
          "bool_or(ok)",
          "sum(span)",
          "var_pop(n)",
          "summa.geometric_mean(p)",
          "summa.logsumexp(y)",
          "avg(y) FILTER (WHERE ok)",
          "slope(w, p)");

  @AutoClose
  static final TestDatabase database =
      TestDatabase.with(Samples.SALES + Samples.LOOSE + Samples.TINY + PLACES);

  static final Session session = database.connect();
  final Summa summa = new Summa(session);
  final Random random = Sandbox.random();

  @BeforeEach
  void reset() {
    session.reset();
  }

  @Test
  void agreeWithPostgresAtRandom() {
    session.execute("SET summa.eager = on");
    for (int i = 0; i < 80; i++) {
      List<String> keys = new ArrayList<>(KEYS);
      Collections.shuffle(keys, random);
      keys = keys.subList(0, 3);
      String all = String.join(", ", keys);
      session.execute("SET summa.cost_model = " + (i % 3 == 0 ? "paper" : "postgres"));
      summa.assertPlanned(
          "SELECT %s, GROUPING(%1$s), %s, %s FROM %s %s GROUP BY %s GROUPING SETS (%s, (%1$s), %s)%s %s"
              .formatted(
                  all,
                  pick(CALLS),
                  pick(CALLS),
                  pick(List.of("sale", "loose")),
                  pick(List.of("", "", "WHERE small > 3", "WHERE id < 0")),
                  pick(List.of("", "DISTINCT")),
                  item(keys),
                  item(keys),
                  random.nextBoolean() ? ", " + item(keys) : "",
                  pick(List.of("", "HAVING GROUPING(" + keys.get(0) + ") = 1 OR count(*) > 9"))),
          "Grouping tree");
    }
  }

  private String item(List<String> keys) {
    String form =
        pick(
            List.of(
                "()",
                "%s",
                "(%s, %s)",
                "ROLLUP (%s, %s)",
                "CUBE (%s, %s)",
                "ROLLUP ((%s, %s), %s)",
                "GROUPING SETS (%s, ())"));
    return form.formatted(pick(keys), pick(keys), pick(keys));
  }

  private String pick(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT g, count(*) FROM t WHERE id > 99 GROUP BY ROLLUP (g)",
        "SELECT g, sum(x) FROM t GROUP BY GROUPING SETS ((g), (g), (), ())",
        "SELECT g, GROUPING(g), sum(x) FROM t GROUP BY ROLLUP (g) ORDER BY GROUPING(g) DESC, g LIMIT 3",
        "SELECT g, x, rank() OVER (PARTITION BY GROUPING(g, x) ORDER BY sum(id)) FROM t GROUP BY CUBE (g, x)",
        "SELECT coalesce(g, 'all'), (SELECT max(id) FROM t i WHERE i.g = o.g), avg(x) FROM t o GROUP BY ROLLUP (g)",
        "SELECT h.region, s.kind, sum(s.n) FROM loose s JOIN shop h ON h.id = s.shop GROUP BY CUBE (1, 2)"
      })
  void keepSqlsMeaning(String query) {
    session.execute("SET summa.eager = on");
    summa.assertPlanned(query, "Grouping tree");
  }

  @Test
  void scanOnceForACube() {
    String query = "SELECT a, b, c, sum(x) FROM place GROUP BY CUBE (a, b, c)";
    summa.assertPlanned(query, "against a naive cost");
    assertThat(summa.scansOf("place", summa.rewrite(query))).isOne();
  }

  @Test
  void addANodeAndSeeCorrelationWithoutStatistics() {
    String query =
        "SELECT count(*) FROM place GROUP BY GROUPING SETS ((city, state), (a, b), (a, c), (b, c))";
    assertThat(
            session.column(
                "SELECT columns FROM summa.plan_grouping_sets(?) WHERE kind = 'added'", query))
        .isNotEmpty();
    assertThat(
            session.value(
                "SELECT rows FROM summa.plan_grouping_sets(?) WHERE columns = '{city,state}'",
                query))
        .asInt()
        .isBetween(400, 700);
    session.execute("SET summa.eager = on");
    summa.assertPlanned(query, "added");
  }

  @Test
  void stayAsWrittenWhereNothingIsGained() {
    String query = "SELECT count(*) FROM place GROUP BY GROUPING SETS (id, other)";
    assertThat(summa.rewrite(query)).isEqualTo(query);
    assertThat(summa.explain(query)).contains("would not pay");
  }

  @Test
  void freeEachLargeHashTable() {
    session.execute("SET summa.eager = on; SET work_mem = '1MB'");
    String query =
        "SELECT count(*), sum(n) FROM (SELECT sum(a) AS n FROM place GROUP BY GROUPING SETS ((id, a), other, (city, a, b), (city, a))) q";
    summa.assertPlanned(query, "Grouping tree");
    assertThat(session.value("SELECT statement FROM summa._choose(?)", query))
        .contains("summa_round");
  }

  @Test
  void useAndFillTheCache() {
    session.execute("SET summa.eager = on");
    summa
        .given("SELECT shop, kind, sum(n) FROM sale GROUP BY CUBE (1, 2)")
        .serves("SELECT kind, sum(n) FROM sale GROUP BY 1");
    summa
        .given("SELECT shop, kind, ok, avg(p) FROM sale GROUP BY 1, 2, 3")
        .serves("SELECT sum(p) FROM sale GROUP BY ROLLUP (ok, kind)");
  }

  @Test
  void refuseToShowATreeForNoAggregate() {
    assertThat(session.error("SELECT summa.plan_grouping_sets('SELECT 1')").getSQLState())
        .isEqualTo("0A000");
  }
}
