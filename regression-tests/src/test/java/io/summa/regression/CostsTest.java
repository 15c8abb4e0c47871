package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What PostgreSQL is told of stored groups, and the plans that would not pay. */
class CostsTest {
  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @BeforeEach
  void startAfresh() {
    session.startAfresh(
        """
        CREATE TABLE calendar AS SELECT i AS day, i / 7 AS week, i / 365 AS year FROM generate_series(0, 72999) i;
        ALTER TABLE calendar ADD PRIMARY KEY (day);
        CREATE TABLE sales AS SELECT 36500 + i % 1825 AS day, i % 100 AS amount FROM generate_series(1, 100000) i;
        ANALYZE calendar, sales;
        SELECT summa.track('calendar'), summa.track('sales');
        SET max_parallel_workers_per_gather = 0;
        """);
  }

  @Test
  void joinsStoredGroupsWithoutAScanForEachRow() {
    String query =
        """
        WITH weekly AS (SELECT week, sum(amount) AS total FROM sales JOIN calendar USING (day) GROUP BY week)
        SELECT a.week, b.total - a.total FROM weekly a, calendar ca, weekly b, calendar cb
        WHERE ca.week = a.week AND ca.year = 101 AND cb.week = b.week AND cb.year = 102 AND a.week = b.week - 52""";
    session.execute("SELECT summa.prefetch(?)", query);
    summa.servesWithout("sales", query);
    assertThat(summa.scans("calendar", query)).isLessThan(5);
  }

  @Test
  void leavesAQueryThatAnIndexNarrowsFromOutside() {
    String grouped = "SELECT day, sum(amount) FROM sales GROUP BY day";
    session.execute(
        "INSERT INTO sales SELECT i % 60000, 1 FROM generate_series(1, 120000) i; CREATE INDEX ON sales (day); ANALYZE sales");
    session.execute("SELECT summa.prefetch(?)", grouped);

    String query = "SELECT * FROM calendar JOIN (" + grouped + ") g USING (day) WHERE day = 36501";
    assertThat(summa.explain(query)).contains("stays as written: with stored groups it would take");
    assertThat(summa.rewrite(query)).isEqualTo(query);
  }

  @Test
  void buildsNoCrossProductOfAStarJoinsDimensions() {
    session.execute(
        """
        CREATE TABLE a AS SELECT i AS id, i % 10 AS kind FROM generate_series(1, 1000) i;
        CREATE TABLE facts AS SELECT i AS a, i AS b, i AS c, i AS price FROM generate_series(1, 1000) i;
        ANALYZE a, facts;
        SELECT summa.track('a'), summa.track('facts');
        SET summa.eager = on;
        """);
    String query =
        """
        SELECT sum(f.price) FROM facts f, a, a b, a c
        WHERE f.a = a.id AND f.b = b.id AND f.c = c.id AND (a.kind = 1 AND f.price < 100 OR a.kind = 2 AND f.price > 900)""";
    assertThat(summa.explain(query)).contains("Intermediate table by (facts.a, facts.price)");
    summa.given(query).servesWithout("facts", query);
  }

  @Test
  void leavesManyCheapBranchesAsWritten() {
    session.execute(
        "CREATE TABLE t AS SELECT generate_series(1, 100) AS x; SELECT summa.track('t')");
    String query = branches("SELECT sum(x + %d) FROM t");
    assertThat(summa.explain(query)).contains("less time to run than to plan");
    assertThat(summa.rewrite(query)).isEqualTo(query);
    session.execute("SET summa.eager = on");
    summa.given(query).serves(query).serves(query + " UNION ALL SELECT sum(x + 7) FROM t");
  }

  @Test
  void servesManyBranchesFromOneEntry() {
    summa.given("SELECT day, sum(amount) FROM sales GROUP BY day");
    summa.serves(branches("SELECT sum(amount) FROM sales WHERE day = 36500 + %d"));
    assertThat(session.column("SELECT entry FROM summa.cache_entries")).hasSize(1);
  }

  private static String branches(String pattern) {
    return IntStream.range(0, 60)
        .mapToObj(i -> pattern.formatted(i))
        .collect(Collectors.joining(" UNION ALL "));
  }

  @Test
  void explainPromisesOnlyWhatRewriteStores() {
    session.execute(
        "CREATE TABLE t AS SELECT (5 + i % 2)::text::xid AS writer FROM generate_series(1, 10) i; SELECT summa.track('t')");
    String query = "SELECT writer, count(*) FROM t GROUP BY writer";
    boolean promised = summa.explain(query).contains("stores the states");
    summa.assertRight(query);
    assertThat(session.column("SELECT entry FROM summa.cache_entries")).hasSize(promised ? 1 : 0);
    assertThat(summa.explain(query)).doesNotContain("stores the states");
  }

  @Test
  void servesShiftsOfAnIntegerFromOneEntry() {
    session.execute(
        "CREATE TABLE n AS SELECT generate_series(1, 1000) AS x; SELECT summa.track('n'), summa.clear_cache()");
    assertThat(
            summa.scans(
                ".",
                "SELECT sum(x + 1) FROM n UNION ALL SELECT sum(x + 2) FROM n UNION ALL SELECT sum(3 * x - 4) FROM n"))
        .isEqualTo(1);
  }
}
