package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.util.List;
import java.util.Objects;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** {@code advise} names the tables that a role's aggregating queries need tracked. */
class AdviceTest {
  private static final String TABLES =
      """
      CREATE TABLE events AS SELECT i AS id, '2026-01-01Z'::timestamptz + i * interval '1 min' AS t, i % 4 AS tenant, i % 97 AS ms
      FROM generate_series(1, 5000) i;
      CREATE TABLE tenants AS SELECT i AS id, 'tenant ' || i AS name FROM generate_series(0, 3) i;
      ANALYZE events, tenants;
      """;
  private static final String PANEL =
      "SELECT extract(hour FROM t), avg(ms) FROM events WHERE t > date '2026-01-03' - interval '1 day' GROUP BY 1";

  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session session = database.connect();

  @BeforeEach
  void startAfresh() {
    assumeTrue(
        session.value("SHOW shared_preload_libraries").contains("pg_stat_statements"),
        "it needs pg_stat_statements");
    session.startAfresh(
        TABLES
            + "CREATE SCHEMA IF NOT EXISTS \"My Stats\"; CREATE EXTENSION IF NOT EXISTS pg_stat_statements SCHEMA \"My Stats\"");
    forgetStatements();
  }

  @Test
  void followingTheAdviceCachesTheQuery() {
    session.execute(PANEL);
    session.execute(PANEL);
    assertThat(
            advice(
                "source, tracked, calls, track_statement, index_statement, cardinality(queries), total_ms > 0"))
        .containsExactly(
            "events|f|2|SELECT summa.track('public.events')|CREATE INDEX ON public.events (t)|1|t");
    assertThat(session.warnings()).isEmpty();
    assertThat(advice("queries[1]").get(0)).contains("date $", "interval $");

    session.execute(advice("track_statement").get(0));
    assertThat(advice("tracked, track_statement, index_statement"))
        .containsExactly("t|CREATE INDEX ON public.events (t)");
    session.execute(advice("index_statement").get(0));
    assertThat(advice("source")).isEmpty();
    Summa summa = new Summa(session);
    summa.given("SELECT tenant, avg(ms) FROM events GROUP BY 1");
    summa.serves("SELECT tenant, avg(ms) FROM events GROUP BY 1");
  }

  @Test
  void advisesARoleThatReadsOnlyAView() {
    session.execute(
        """
        CREATE SCHEMA closed; CREATE TABLE closed.hidden AS TABLE events;
        CREATE VIEW shown AS TABLE closed.hidden; GRANT SELECT ON shown TO pg_signal_backend;
        GRANT USAGE ON SCHEMA "My Stats" TO pg_signal_backend; SET ROLE pg_signal_backend""");
    try {
      session.execute(PANEL.replace("events", "shown"));
      assertThat(advice("index_statement")).containsExactly("CREATE INDEX ON closed.hidden (t)");
    } finally {
      session.execute("RESET ROLE; DROP SCHEMA closed CASCADE");
    }
  }

  @Test
  void ranksByTimeAndLeavesOutLookUpTables() {
    session.execute(
        "SELECT name, sum(ms) FROM tenants n JOIN events ON tenant = n.id GROUP BY 1; TABLE tenants");
    assertThat(advice("source")).containsExactly("events");
    session.execute("SELECT count(*) FROM tenants");
    assertThat(advice("source")).containsExactlyInAnyOrder("events", "tenants");
    assertThat(advice("total_ms").stream().map(ms -> -Double.parseDouble(ms)).toList()).isSorted();
  }

  @Test
  void seesThroughViewsPartitionsAndOddNames() {
    session.execute(
        """
        CREATE TABLE "It's ü" ("At" date, x int) PARTITION BY LIST (x);
        CREATE TABLE part PARTITION OF "It's ü" DEFAULT;
        CREATE VIEW renamed AS SELECT "At" AS day, x FROM "It's ü";
        CREATE VIEW totals AS SELECT sum(x) FROM renamed WHERE day > current_date - 7;
        SELECT summa.define('spread(x)', 'max(x) - min(x)')""");
    session.execute(
        "TABLE totals; SELECT spread(x) FROM part; WITH events AS (SELECT 1) SELECT count(*) FROM events");
    assertThat(advice("source, calls, index_statement"))
        .containsExactly("\"It's ü\"|2|CREATE INDEX ON public.\"It's ü\" (\"At\")");
    session.execute(advice("track_statement || ';' || index_statement").get(0));
    assertThat(advice("source")).isEmpty();
  }

  @Test
  void looksNamesUpOnThePathAndThenElsewhere() {
    session.execute(
        "CREATE TABLE \"My Stats\".events (x int); CREATE TABLE \"My Stats\".lone (x int)");
    session.execute(
        "SET search_path = \"My Stats\"; SELECT count(*) FROM events; SELECT count(*) FROM lone");
    assertThat(advice("track_statement"))
        .containsExactlyInAnyOrder(
            "SELECT summa.track('\"My Stats\".events')", "SELECT summa.track('\"My Stats\".lone')");
    session.execute("SET search_path = ''");
    assertThat(advice("source")).containsExactly("\"My Stats\".lone");
    assertThat(session.warnings()).singleElement().asString().startsWith("skipped 1 of ");
    session.execute("DROP TABLE \"My Stats\".events, \"My Stats\".lone");
  }

  @Test
  void wantsAnIndexOnlyForARangeThatMayMove() {
    session.execute("SELECT count(*) FROM events WHERE ms > 5");
    assertThat(advice("source, index_statement")).containsExactly("events");
    session.execute("SELECT count(*) FROM events WHERE id BETWEEN 5 AND 4000");
    assertThat(advice("index_statement")).containsExactly("CREATE INDEX ON public.events (id)");
  }

  @Test
  void leavesOutWhatTrackingCannotHelp() {
    session.execute(
        """
        ALTER TABLE tenants ENABLE ROW LEVEL SECURITY; CREATE TEMP TABLE scratch (x int); CREATE INDEX ON events (id);
        CREATE MATERIALIZED VIEW frozen AS SELECT 1 AS x""");
    session.execute(
        """
        SELECT count(*) FROM tenants; SELECT count(*) FROM scratch; SELECT count(*) FROM frozen; SELECT count(*) FROM pg_class;
        SELECT count(*) FROM pg_tables; SELECT count(*) FROM summa.cache_entries; SELECT json_agg(ms) FROM events;
        SELECT count(*) FROM events WHERE id = 7""");
    assertThat(advice("source")).isEmpty();
    assertThat(session.warnings())
        .hasSize(3)
        .anyMatch(notice -> notice.contains("public.tenants has row security"))
        .anyMatch(notice -> notice.contains("scratch is temporary"))
        .anyMatch(notice -> notice.contains("frozen cannot be tracked"));
  }

  @Test
  void doesNotCountSummasOwnStatements() {
    session.execute("SELECT summa.track('events'); SET pg_stat_statements.track = 'all'");
    session.execute("SELECT summa.prefetch(?)", PANEL);
    session.execute(
        "SELECT summa.prefetch('SELECT tenant, count(DISTINCT ms), stddev(ms::float8) FROM events GROUP BY 1')");
    session.execute("SELECT summa.query_json(?)", PANEL);
    session.execute("SELECT summa.untrack('events')");
    assertThat(advice("unnest(queries)")).isEmpty();
    assertThat(advice("unnest(queries)")).isEmpty();
    assertThat(session.warnings()).singleElement().asString().contains("has no query");
  }

  @Test
  void sparesTheWritersOfATableThatIsRewritten() throws InterruptedException {
    session.execute("SELECT pg_stat_reset()");
    session.execute(
        "UPDATE events SET ms = 1; UPDATE events SET ms = 2; UPDATE events SET ms = 3; SELECT sum(ms) FROM events");
    // A session reports its writes at most once a second.
    for (int i = 0;
        i < 300
            && session.value("SELECT pg_stat_get_tuples_updated('events'::regclass)").equals("0");
        i++) {
      Thread.sleep(100);
    }
    assertThat(advice("track_statement, writes_per_second > 0, note IS NOT NULL"))
        .containsExactly("SELECT summa.track('public.events', maintain => false)|t|t");
  }

  @Test
  void showsARoleOnlyItsOwnStatementsInThisDatabase() {
    String role = database.name();
    session.execute(
        "CREATE ROLE "
            + role
            + "; GRANT SELECT ON tenants TO "
            + role
            + "; GRANT USAGE ON SCHEMA \"My Stats\" TO PUBLIC");
    try (Session elsewhere = Sandbox.connect("postgres", "postgres")) {
      elsewhere.execute("CREATE TEMP TABLE tenants (); SELECT count(*) FROM tenants");
    }
    session.execute("SELECT count(*) FROM events");
    session.execute("SET ROLE " + role + "; SELECT max(id) FROM tenants");
    assertThat(advice("source, note")).containsExactly("tenants|Run this as its owner, postgres.");
    session.execute(
        "RESET ROLE; DROP OWNED BY " + role + "; DROP ROLE " + role + "; BEGIN READ ONLY");
    assertThat(advice("source")).containsExactly("events");
  }

  @Test
  void canBeCancelledWhileItReads() {
    session.execute("SELECT count(*) FROM tenants");
    assertThat(advice("source")).containsExactly("tenants");
    // PostgreSQL's own limits would keep so slow a text out of pg_stat_statements.
    String slow =
        "SELECT summa._findings(array_fill('SELECT ' || repeat('sum(f(x)), ', 20000) || '1', '{40}'), '{}')";
    session.execute("SET statement_timeout = '500ms'");
    assertThat(session.error(slow).getSQLState()).isEqualTo("57014");
    session.execute("RESET statement_timeout");
    assertThat(advice("source")).containsExactly("tenants");
  }

  @Test
  void saysHowToGetTheStatistics() {
    session.execute("DROP EXTENSION pg_stat_statements");
    assertThat(session.error("SELECT summa.advise()").getSQLState()).isEqualTo("55000");
    assertThat(session.error("SELECT summa.advise()").getWhere()).hasLineCount(1);
    assertThat(session.error("SELECT summa.advise()").getHint())
        .contains("CREATE EXTENSION")
        .doesNotContain("preload");
    session.execute("CREATE EXTENSION pg_stat_statements VERSION '1.8'");
    assertThat(session.error("SELECT summa.advise()").getHint()).contains("ALTER EXTENSION");
  }

  private static void forgetStatements() {
    session.execute(
        "SELECT \"My Stats\".pg_stat_statements_reset(0, oid, 0) FROM pg_database WHERE datname = current_database()");
  }

  /** Some expressions of each row, without their NULLs. */
  private static List<String> advice(String columns) {
    return session.query("SELECT " + columns + " FROM summa.advise()").rows().stream()
        .map(row -> String.join("|", row.stream().filter(Objects::nonNull).toList()))
        .toList();
  }
}
