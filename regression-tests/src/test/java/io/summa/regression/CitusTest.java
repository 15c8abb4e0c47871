package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.util.ServerErrorMessage;

/**
 * The distributed tables sale and line, and the reference table shop. The schema copy has a local
 * copy of each, which is the oracle.
 */
class CitusTest {
  private static final String TABLES =
      """
      CREATE SCHEMA copy;
      CREATE TABLE copy.sale AS
      SELECT i AS id, i % 5 AS shop, nullif(i % 7, 3) AS n, 'k' || i % 3 AS kind, (1 + i * 37 % 101)::float8 AS x,
             1e9 + (i % 13)::float8 / 8 AS big, (i % 17)::numeric(6, 2) AS price, timestamp '2024-01-01' + i * interval '5 min' AS at
      FROM generate_series(1, 600) i;
      CREATE TABLE copy.line AS SELECT id, id % 4 AS size FROM copy.sale;
      CREATE TABLE copy.shop AS SELECT shop, 'r' || shop % 2 AS region, shop * 20 AS bound FROM generate_series(0, 5) shop;
      CREATE TABLE sale (LIKE copy.sale); CREATE TABLE line (LIKE copy.line); CREATE TABLE shop (LIKE copy.shop);
      SELECT create_distributed_table('sale', 'id'), create_distributed_table('line', 'id'), create_reference_table('shop');
      INSERT INTO sale TABLE copy.sale; INSERT INTO line TABLE copy.line; INSERT INTO shop TABLE copy.shop""";

  private static final String ROLLUP =
      "SELECT shop, summa.kurtosis(x), count(*) FROM sale GROUP BY ROLLUP (1)";
  private static final String STATES =
      "\\b(count|sum|min|max|bit_or|worker_partial_agg)\\(| GROUP BY ";

  private static CitusCluster cluster;
  private static Session session;

  @BeforeAll
  static void distributeTheSales() throws IOException, InterruptedException {
    cluster = new CitusCluster();
    session = cluster.create("sales");
    cluster.join(session);
    session.execute("SET citus.enable_ddl_propagation = off");
    session.execute("CREATE EXTENSION summa CASCADE");
    session.reset();
    session.execute(TABLES);
    session.execute("SELECT summa.define('spread(x)', 'sum(x^2)/n - (sum(x)/n)^2')");
  }

  @AfterEach
  void reset() {
    session.reset();
  }

  @AfterAll
  static void stopTheCluster() {
    if (cluster == null) {
      return;
    }
    try {
      assertThat(
              session.column(
                  "SELECT result FROM run_command_on_workers($$SELECT count(*) FROM pg_extension WHERE extname = 'summa'$$)"))
          .containsExactly("0", "0");
      session.close();
    } finally {
      cluster.close();
    }
  }

  private static Result local(String query) {
    session.execute("SET search_path = copy, public; SET summa.auto = off");
    Result result = session.query(query);
    session.execute("RESET search_path; RESET summa.auto");
    return result;
  }

  /** Runs a statement in place of a query, and gives what the shards of sale were asked. */
  private static List<String> tasks(String query, String statement) {
    session.execute("SET citus.log_remote_commands = on");
    Result actual = session.query(statement);
    List<String> commands = session.warnings();
    session.execute("RESET citus.log_remote_commands");
    assertThat(actual.differenceFrom(local(query))).as(statement).isEmpty();
    return commands.stream().filter(command -> command.matches("(?s).*\\.sale_\\d+.*")).toList();
  }

  private static List<String> tasks(String query) {
    return tasks(query, session.value("SELECT summa.rewrite(?)", query));
  }

  private static void assertStates(List<String> tasks) {
    assertThat(tasks).isNotEmpty().allSatisfy(task -> assertThat(task).containsPattern(STATES));
  }

  private static String explain(String query) {
    return String.join("\n", session.column("SELECT summa.explain(?)", query));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT summa.quadratic_mean(x), summa.geometric_mean(x) FILTER (WHERE n > 1) FROM sale",
        "SELECT kind, spread(x), stddev(price), corr(x, n), summa.approx_quantile(x, 0.3) FROM sale GROUP BY 1",
        "SELECT shop, n, grouping(shop, n), sum(price), avg(x), min(kind) FROM sale GROUP BY CUBE (1, 2)",
        "SELECT shop, kind FROM sale GROUP BY ROLLUP (1, 2)",
        "SELECT shop, sum(x) / (SELECT sum(x) FROM sale) FROM sale GROUP BY ROLLUP (1) HAVING count(*) > 1",
        "SELECT region, size, spread(x) FROM sale JOIN shop USING (shop) JOIN line USING (id) GROUP BY ROLLUP (1, 2)",
        "SELECT region, summa.skewness(x * x) FROM sale JOIN copy.shop USING (shop) GROUP BY ROLLUP (1)",
        "WITH dear AS (SELECT * FROM sale WHERE x > 50) SELECT region, s FROM shop"
            + " LEFT JOIN (SELECT shop, summa.kurtosis(x) AS s FROM dear GROUP BY 1) each USING (shop)",
        "SELECT shop, summa.approx_count_distinct(id), summa.approx_percentile(x, 0.5), avg(x) FROM sale GROUP BY 1",
        "SELECT shop, count(DISTINCT n), percentile_cont(0.5) WITHIN GROUP (ORDER BY x) FROM sale GROUP BY ROLLUP (1)",
        "SELECT shop.shop, sum(x), summa.kurtosis(x) FROM shop JOIN sale ON x < bound GROUP BY 1",
        "SELECT shop, (SELECT spread(x) FROM sale WHERE x < bound) FROM shop"
      })
  void theWorkersComputeTheStates(String query) {
    assertStates(tasks(query));
  }

  @Test
  void theWorkersDoTheExactPassOnlyIfFloatsCancel() {
    List<String> exact =
        tasks(
            "SELECT shop, summa.kurtosis(big), spread(big), spread(ln(big)) FROM sale GROUP BY 1");
    assertStates(exact);
    assertThat(exact).anyMatch(task -> task.contains("to_char("));
    assertThat(tasks(ROLLUP)).hasSize(4).noneMatch(task -> task.contains("to_char("));
  }

  @Test
  void theWorkersLookUpTheFirstAndTheLastRow() {
    assertThat(tasks("SELECT shop, summa.first(kind, at), summa.last(x, at) FROM sale GROUP BY 1"))
        .isNotEmpty()
        .allSatisfy(task -> assertThat(task).containsPattern(STATES + "| ANY \\('\\{"));
  }

  @Test
  void fetchesTheRowsOfWhatHasNoStates() {
    String query =
        "SELECT shop, length(string_agg(kind, '')), summa.kurtosis(x) FROM sale WHERE n = 1 GROUP BY ROLLUP (1)";
    assertThat(tasks(query))
        .isNotEmpty()
        .allMatch(task -> task.contains("(n OPERATOR(pg_catalog.=) 1)") && !task.contains("price"));
    assertThat(explain(query)).contains("Citus: rows of public.sale are fetched");
    assertThat(explain(ROLLUP)).contains("Grouping tree", "Citus: the workers compute the states");
  }

  @Test
  void leavesToCitusWhatItDoesAsWell() {
    String query =
        "SELECT region, avg(x), count(DISTINCT n) FROM sale JOIN shop USING (shop) GROUP BY 1";
    assertThat(session.value("SELECT summa.rewrite(?)", query)).isEqualTo(query);
    assertThat(explain(query)).contains("Citus: the workers aggregate it as it is written");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT count(*) FROM (SELECT shop FROM sale GROUP BY 1) shops",
        "SELECT region, sum(x) FROM sale JOIN copy.shop USING (shop) GROUP BY 1"
      })
  void plainSqlIsLeftToCitus(String query) {
    session.execute("SET summa.auto = 'all'");
    assertThat(session.column("EXPLAIN " + query)).noneMatch(line -> line.contains("(summa)"));
    assertStates(tasks(query, query));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "TimeZone = 'Asia/Kolkata'",
        "DateStyle = 'SQL, DMY'",
        "IntervalStyle = sql_standard",
        "extra_float_digits = 0"
      })
  void followsTheSettingsOfTheSession(String setting) {
    String zone = "SELECT DISTINCT current_setting('TimeZone') || (id * 0) FROM sale";
    // The driver would not stand another date style between statements.
    session.execute(
        """
        CREATE OR REPLACE FUNCTION styled(query text, rewritten boolean) RETURNS SETOF text LANGUAGE plpgsql SET %s AS $$
        DECLARE found record;
        BEGIN
          FOR found IN EXECUTE CASE WHEN rewritten THEN summa.rewrite(query) ELSE query END LOOP
            RETURN NEXT found::text;
          END LOOP;
        END $$"""
            .formatted(setting));
    session.execute("BEGIN");
    String own = session.value(zone);
    for (String query :
        List.of(
            "SELECT (at AT TIME ZONE 'UTC')::date, count(*) FROM sale GROUP BY ROLLUP (1)",
            "SELECT (at AT TIME ZONE 'UTC')::date::text, count(*) FROM sale GROUP BY ROLLUP (1)",
            "SELECT count(*) FROM sale WHERE at::date < '2024-01-02' GROUP BY ROLLUP (kind)",
            "SELECT (x / 7)::text, count(*) FROM sale WHERE x / 7 <= 3 / 7.0::float8 GROUP BY ROLLUP (1)",
            "SELECT summa.last(id, at), summa.last(id, id / 7.0::float8),"
                + " summa.first(id, -id * interval '1 hour' - interval '1 day') FROM sale")) {
      assertThat(session.column("SELECT styled(?, true)", query))
          .containsExactlyInAnyOrderElementsOf(
              session.column(
                  "SELECT styled(?, false)", query.replace("FROM sale", "FROM copy.sale")));
    }
    assertThat(session.value(zone)).isEqualTo(own);
  }

  @Test
  void plansAfterTheTransactionHasReadAReferenceTable() {
    session.execute("BEGIN; SELECT count(*) FROM shop");
    assertStates(tasks("SELECT shop, min(n + 1) FROM sale GROUP BY ROLLUP (1)"));
    assertThat(session.value("SHOW citus.enable_local_execution")).isEqualTo("on");
    assertThat(session.value("SELECT count(*) FROM shop")).isEqualTo("6");
  }

  @Test
  void raisesTheErrorOfTheQueryItself() {
    String query = "SELECT sum(1 / (x - $1)) FROM sale WHERE kind LIKE 'k%' GROUP BY ROLLUP (shop)";
    assertThat(session.error("SELECT summa.query_json(?, '{1}')", query).getSQLState())
        .isEqualTo("22012");
  }

  @Test
  void takesParametersAndKeepsTextAsText() {
    String query =
        "SELECT shop, spread(x) FROM sale WHERE kind NOT IN (%s, '%%1$L summa._argument($1[1], NULL::text)') GROUP BY ROLLUP (1)";
    for (String kind : List.of("k1", "it's")) {
      assertStates(
          tasks(
              query.formatted("$$" + kind + "$$"),
              session.value("SELECT summa.rewrite(?, ARRAY[?])", query.formatted("$1"), kind)));
    }
  }

  @Test
  void servesExpandJsonAndMda() {
    assertStates(tasks(ROLLUP, session.value("SELECT summa.expand(?)", ROLLUP)));
    assertStates(
        tasks(
            ROLLUP,
            "SELECT q.* FROM summa.query_json($$%s$$) j, jsonb_to_record(j) q(shop integer, kurtosis float8, count bigint)"
                .formatted(ROLLUP)));
    String operands = "('copy.shop', 'sale', ARRAY['spread(r.x)'], ARRAY['r.x < b.bound'])";
    assertStates(
        tasks(
            session.value("SELECT summa.mda_query" + operands),
            session.value("SELECT summa.mda" + operands)));
  }

  @Test
  void aViewFollowsRenamesAndJoinsAnyTable() {
    session.execute("SELECT summa.create_view('shapes', ?)", ROLLUP);
    session.execute("ALTER TABLE sale RENAME x TO y");
    try {
      assertStates(tasks(ROLLUP, "TABLE shapes"));
    } finally {
      session.execute("ALTER TABLE sale RENAME y TO x");
    }
    String join = "SELECT region, kurtosis FROM %s s JOIN shop USING (shop)";
    assertStates(tasks(join.formatted("(" + ROLLUP + ")"), join.formatted("shapes")));
    String plain = "SELECT shop, sum(x) FROM sale GROUP BY 1";
    session.execute("SELECT summa.create_view('shapes_too', ?)", plain);
    assertStates(tasks(plain, "TABLE shapes_too"));
    assertThat(session.value("SELECT pg_get_viewdef('shapes_too')")).doesNotContain("summa");
  }

  @Test
  void aBatchSeesAWriteBetweenItsStatements() {
    String other = "SELECT spread(x) FROM sale WHERE shop = 1";
    List<String> batch = session.column("SELECT summa.rewrite_batch(ARRAY[?, ?])", ROLLUP, other);
    assertStates(tasks(ROLLUP, batch.get(0)));
    session.execute("BEGIN; UPDATE sale SET x = 2 * x; UPDATE copy.sale SET x = 2 * x");
    assertStates(tasks(other, batch.get(1)));
  }

  @Test
  void aMonitorNeedsStates() {
    String create = "SELECT summa.create_monitor('daily', ?, 'at', '1 day')";
    assertThat(session.error(create, "SELECT count(DISTINCT n) FROM sale").getSQLState())
        .isEqualTo("0A000");
    session.execute(create, "SELECT spread(x) FROM sale");
    assertStates(tasks("SELECT 3::bigint AS run_monitors", "SELECT summa.run_monitors()"));
    session.assertSameRows(
        "SELECT spread(x) FROM copy.sale GROUP BY at::date",
        "SELECT (result -> 'spread')::float8 AS spread FROM summa.monitor_results");
    session.execute("SELECT summa.drop_monitor('daily')");
  }

  @Test
  void aReadOnlyTransactionUsesStoredPlans() {
    String statement = session.value("SELECT summa.rewrite(?)", ROLLUP);
    session.execute("BEGIN READ ONLY");
    assertStates(tasks(ROLLUP, statement));
    assertStates(tasks("SELECT max(x) - 1 FROM sale"));
  }

  @Test
  void cachesLocalTablesUntilCitusManagesThem() {
    String sum = "SELECT sum(x) FROM kept";
    session.execute("CREATE TABLE kept AS TABLE copy.sale; SELECT summa.track('kept')");
    session.execute("SELECT summa.prefetch(?)", sum);
    assertThat(explain(sum)).contains("Cache hit");
    String statement = session.value("SELECT summa.rewrite(?)", sum);

    // Only so does Citus take a tracked table without creating summa on the workers.
    session.execute("SET citus.enable_metadata_sync = off");
    session.execute("SELECT citus_add_local_table_to_metadata('kept')");
    session.execute("UPDATE kept SET x = x + 1");
    session.assertSameRows("SELECT sum(x + 1) FROM copy.sale", statement);
    for (String table : List.of("sale", "shop", "kept")) {
      ServerErrorMessage error = session.error("SELECT summa.track(?::regclass)", table);
      assertThat(error.getSQLState()).isEqualTo("0A000");
      assertThat(error.getMessage()).endsWith(table + " is managed by Citus, and is not cached");
    }
  }

  @Test
  void citusMayComeAfterSumma() {
    try (Session other = cluster.create("later")) {
      other.execute("CREATE EXTENSION summa CASCADE");
      cluster.join(other);
      other.execute(
          "CREATE TABLE t AS SELECT generate_series(1, 7) AS x; SELECT create_distributed_table('t', 'x')");
      assertThat(
              other.value("SELECT summa.query_json('SELECT summa.kurtosis(x)::real AS k FROM t')"))
          .isEqualTo("{\"k\": -1.25}");
    }
  }
}
