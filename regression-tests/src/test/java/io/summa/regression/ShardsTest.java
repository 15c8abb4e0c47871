package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.abort;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A table with a local partition and two on other servers, which have no extension. */
class ShardsTest {
  private static final List<String> SERVERS = List.of("east", "west");
  private static final String COLUMNS =
      "id, shop, kind, mood::text, day, at, p, w, x, y, n, small, price, ok, span";

  @AutoClose static final TestDatabase database = TestDatabase.with(Samples.SALES);
  @AutoClose final Session session = database.connect();
  final Summa summa = new Summa(session);
  final Random random = Sandbox.random();

  @BeforeAll
  static void spreadTheSales() {
    assumeTrue(!Sandbox.isContainer(), "shards need the sandbox");
    Session main = database.connect();
    main.execute(
        "CREATE EXTENSION postgres_fdw; CREATE VIEW flat AS SELECT " + COLUMNS + " FROM sale");
    main.execute(
        "CREATE TABLE spread (LIKE flat) PARTITION BY RANGE (id); CREATE TABLE here PARTITION OF spread DEFAULT");
    String columns =
        main.value(
            "SELECT string_agg(attname || ' ' || atttypid::regtype, ', ') FROM pg_attribute WHERE attrelid = 'flat'::regclass");
    for (String server : SERVERS) {
      String host = Sandbox.server("start", server);
      try (Session shard = Sandbox.connect(server, "postgres", "postgres")) {
        shard.execute("DROP TABLE IF EXISTS part; CREATE TABLE part (" + columns + ")");
      }
      main.execute(
          """
          CREATE SERVER %1$s FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '%2$s', port '5432', dbname 'postgres', async_capable 'true');
          CREATE USER MAPPING FOR postgres SERVER %1$s;
          CREATE FOREIGN TABLE in_%1$s PARTITION OF spread FOR VALUES FROM (%3$d) TO (%3$d + 150) SERVER %1$s OPTIONS (table_name 'part')"""
              .formatted(server, host, 150 * SERVERS.indexOf(server)));
    }
    main.execute("INSERT INTO spread TABLE flat; ANALYZE spread");
  }

  @AfterAll
  static void stopTheShards() {
    SERVERS.stream()
        .filter(server -> !Sandbox.isContainer())
        .forEach(server -> Sandbox.server("stop", server));
  }

  /** On PostgreSQL 14 it checks only the answer, and ends the test. */
  private void assertSent(String query, String... lines) {
    if (!session.isAtLeast(15)) {
      summa.assertRight(query);
      abort("postgres_fdw sends CASE from PostgreSQL 15 on");
    }
    summa.assertPlanned(query, lines);
  }

  /** The plan of what summa runs, or attempts. */
  private String plan(String query) {
    return String.join(
        "\n",
        session.column(
            "EXPLAIN (ANALYZE, VERBOSE, COSTS OFF) "
                + session.value(
                    "SELECT coalesce(statement, written) FROM summa._choose(?)", query)));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT kind, avg(y), count(*), sum(price), min(day), bool_or(ok), sum(span) FROM spread GROUP BY 1",
        "SELECT slope(x, y), summa.geometric_mean(p), summa.kurtosis(w), summa.logsumexp(y) FROM spread WHERE ok",
        "SELECT var_samp(n), corr(p, w), stddev(x), max(kind) FROM spread GROUP BY shop HAVING count(*) > 3",
        "SELECT count(*), sum(n) FROM spread WHERE small > 99",
        "SELECT ok, count(DISTINCT kind), sum(DISTINCT n) FILTER (WHERE x > 0), avg(p) FROM spread GROUP BY ROLLUP (1)",
        "SELECT percentile_cont(0.3) WITHIN GROUP (ORDER BY n), mode() WITHIN GROUP (ORDER BY day) FROM spread",
        "SELECT kind, summa.approx_count_distinct(price), summa.approx_count_distinct(mood) FROM spread GROUP BY 1",
        "SELECT kind, summa.first(span, p), summa.last(day, p) FROM spread GROUP BY 1",
        "SELECT kind, ok, GROUPING(ok), summa.quadratic_mean(p) FROM spread GROUP BY CUBE (1, 2)",
        "SELECT b.id, (SELECT avg(r.p) FROM spread r WHERE r.shop <= b.id) FROM shop b"
      })
  void computeTheirOwnStates(String query) {
    assertSent(query, "Shards:");
    assertThat(plan(query))
        .contains("Async Foreign Scan", "Relations: Aggregate on (public.in_east");
  }

  @Test
  void countTheirOwnBuckets() {
    assertSent(
        "SELECT ok, summa.approx_percentile(y, 0.9) FROM spread GROUP BY CUBE (1)",
        "Logarithmic buckets",
        "Shards:");
  }

  @Test
  void computeConditionsButNotAUsersFunction() {
    summa.define(
        "sent(x, y)",
        "avg(CASE WHEN x * y > 1 THEN least(asin(y / 4), x % 2) ELSE coalesce(ln(x), 0) END)"
            + " + var_pop(y) FILTER (WHERE x IN (1, 2) OR x < 0) + max(floor(x / y))");
    String query = "SELECT kind, sent(x, y) FROM spread GROUP BY 1";
    assertSent(query, "Shards:");
    assertThat(plan(query)).containsPattern("Relations: Aggregate on|summa._on_shards");
    session.execute("CREATE FUNCTION only_here(x float8) RETURNS float8 IMMUTABLE RETURN x + 1");
    summa.define("kept(x)", "avg(only_here(x))");
    session.assertSameRows(
        "SELECT avg(p + 1) AS kept FROM flat", summa.rewrite("SELECT kept(p) FROM spread"));
  }

  @Test
  void areSkippedWhenPruned() {
    String query = "SELECT avg(p) FROM spread WHERE id >= 200";
    assertSent(query, "Shards:");
    assertThat(plan(query)).contains("in_west").doesNotContain("in_east");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT count(DISTINCT at::date) FROM spread",
        "SELECT at::date, sum(n) FROM spread GROUP BY 1",
        "SELECT region, sum(n) FROM spread JOIN shop h ON h.id = shop GROUP BY 1",
        "SELECT sum(n) FROM spread WHERE id > 350",
        "SELECT summa.kurtosis(1e9 + p) FROM spread"
      })
  void giveTheRightAnswerWhereTheyCannotHelp(String query) {
    summa.assertRight(query);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "count(*)",
        "sum(n)",
        "sum(price)",
        "avg(y)",
        "max(p)",
        "sum(span)",
        "summa.quadratic_mean(x)"
      })
  void answerManyPredicates(String call) {
    for (String grouping : List.of("", " GROUP BY CUBE (kind, ok)")) {
      assertSent(
          "SELECT " + Predicates.filtered(random, 30, List.of(call)) + " FROM spread" + grouping,
          "Shards:",
          " predicates",
          grouping.isEmpty() ? "Aggregate" : "Grouping tree");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"sum(n)", "sum(x)", "min(n)"})
  void sendABasisAndNoticeANewFragment(String call) {
    List<String> parts = List.of("shop = 1", "shop = 2", "small = 77", "shop = 3");
    String calls =
        IntStream.range(1, 16)
            .mapToObj(
                set ->
                    IntStream.range(0, 4)
                        .filter(i -> (set >> i & 1) == 1)
                        .mapToObj(parts::get)
                        .collect(Collectors.joining(" OR ")))
            .map(predicate -> call + " FILTER (WHERE " + predicate + ")")
            .collect(Collectors.joining(", "));
    String query = "SELECT " + calls + " FROM spread";
    summa.given(query);
    assertSent(query, "3 aggregates for 15 predicates");
    String text = summa.rewrite(query);
    try (Session east = Sandbox.connect("east", "postgres", "postgres")) {
      east.execute("INSERT INTO part (id, shop, small, n, x) VALUES (0, 1, 77, -500, 'Infinity')");
      try {
        session.assertSameRows(query, text);
        summa.assertPlanned(query, "4 aggregates for 15 predicates");
      } finally {
        east.execute("DELETE FROM part WHERE id = 0");
      }
    }
  }

  @Test
  void nameTheOneThatIsDown() {
    String text = summa.rewrite("SELECT avg(p) FROM spread");
    Sandbox.server("crash", "west");
    try {
      assertThat(session.error(text).getMessage()).contains("\"west\"");
    } finally {
      Sandbox.server("start", "west");
    }
    session.assertSameRows("SELECT avg(p) FROM spread", text);
  }

  @Test
  void followADetachedPartition() {
    String text = summa.rewrite("SELECT avg(p) FROM spread");
    session.execute("BEGIN; ALTER TABLE spread DETACH PARTITION in_east");
    session.assertSameRows("SELECT avg(p) FROM spread", text);
    session.execute("ROLLBACK");
  }

  @Test
  void areMonitored() {
    session.execute(
        "SELECT summa.create_monitor('m', 'SELECT sum(n) FROM spread WHERE ok', 'at', '2 hours')");
    session.execute("SELECT summa.run_monitors()");
    session.assertSameRows(
        "SELECT date_bin('2 hours', at, '2000-01-03Z') AS window_start, sum(n) FROM spread WHERE ok GROUP BY 1",
        "SELECT window_start, (result -> 'sum')::bigint AS sum FROM summa.monitor_results");
  }
}
