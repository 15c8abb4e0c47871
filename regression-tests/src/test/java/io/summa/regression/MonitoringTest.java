package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The views activity, pending_changes and fill_progress. */
class MonitoringTest {
  private static final String SUM = "SELECT k, sum(x) FROM t GROUP BY 1";
  private static final String GATED = "SELECT sum(x) FROM t WHERE gate(x)";
  private static final String WORDS = "SELECT string_agg(k::text, 'secret') FROM t";

  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session session = database.connect();
  @AutoClose static final Session other = database.connect();

  final PlainSql plain = new PlainSql(session);

  /** A scan that calls gate stops at the row 1500 while somebody holds the advisory lock 1. */
  @BeforeEach
  void createTable() {
    other.reset();
    other.execute("RESET ROLE; SELECT pg_advisory_unlock_all()");
    session.startAfresh(
        """
        CREATE TABLE t AS SELECT i % 5 AS k, i AS x FROM generate_series(1, 3000) i;
        GRANT SELECT ON t TO PUBLIC; ANALYZE t; SELECT summa.track('t'), summa.reset_activity();
        CREATE FUNCTION gate(x int) RETURNS boolean IMMUTABLE LANGUAGE plpgsql AS $$
        BEGIN
          PERFORM pg_advisory_xact_lock_shared(1) WHERE x = 1500 AND current_setting('summa._inside')::boolean;
          RETURN x > 2990;
        END $$
        """);
  }

  private static List<String> row(Session reader, String query, Object... parameters) {
    List<List<String>> rows = reader.query(query, parameters).rows();
    assertThat(rows).as(query).hasSize(1);
    return rows.get(0);
  }

  private static List<String> activity(String columns) {
    return row(session, "SELECT " + columns + " FROM summa.activity");
  }

  private static List<String> pending(String columns) {
    return row(
        session, "SELECT " + columns + " FROM summa.pending_changes WHERE source = 't'::regclass");
  }

  private static void run(Session caller, String query) {
    caller.query("SELECT summa.query_json(?)", query);
  }

  private static String newRole(String options) {
    String role = "watcher_" + session.value("SELECT pg_current_xact_id()");
    session.execute("CREATE ROLE " + role + " " + options);
    return role;
  }

  @Test
  void countsPlainSqlAndWhatItSaved() {
    PlainSql.requireLibrary();
    plain.learn(SUM);
    long misses = Long.parseLong(activity("calls - hits").get(0));
    session.execute("BEGIN READ ONLY");
    plain.answers(SUM).answers("/* a note */ " + SUM + ";").explain("ANALYZE " + SUM);
    assertThat(session.value("SELECT pg_current_xact_id_if_assigned()")).isNull();
    assertThat(misses).isPositive();
    assertThat(activity("query, hits, calls - hits, plain_runs, miss_reason IS NOT NULL"))
        .containsExactly(SUM, "3", "" + misses, "" + misses, "t");
    assertThat(activity("time_saved <= hits * (mean_plain_time - mean_hit_time + '1 microsecond')"))
        .containsExactly("t");

    session.execute("COMMIT; SELECT summa.reset_activity()");
    plain.answers(SUM);
    assertThat(activity("calls, hits, time_saved, mean_plain_time, miss_reason"))
        .containsExactly("1", "1", null, null, null);
  }

  @Test
  void timesOnlyThePlainRunsThatEnd() {
    PlainSql.requireLibrary();
    String cursor = "DECLARE c CURSOR FOR SELECT string_agg('a', 'b') FROM t GROUP BY k";
    session.execute("BEGIN; SET LOCAL summa.auto = on; " + cursor + "; FETCH c");
    assertThat(activity("calls, plain_runs")).containsExactly("1", "0");
    session.execute("FETCH ALL c; FETCH ALL c; COMMIT");
    assertThat(activity("calls, plain_runs")).containsExactly("1", "1");
  }

  @Test
  void givesOneShapeToTextsThatDifferInTheirValues() {
    PlainSql.requireLibrary();
    String text = "SELECT k, %s AS \"a'1\", string_agg('', '') FROM t WHERE x > %s GROUP BY 1, 2";
    plain.ask(text.formatted("'it''s'", "1"));
    plain.ask(text.formatted("E'\\' --'", "-2.5e-3"));
    plain.ask(text.formatted("$q$ $$ ' $q$", "/* /* 7 */ ' */ .5"));
    plain.ask(text.formatted("?", "\n?"), "é", 4);
    run(session, text.formatted("'x'", "0"));
    assertThat(activity("query, calls"))
        .containsExactly(
            "SELECT k, $1 AS \"a'1\", string_agg($2, $3) FROM t WHERE x > $4 GROUP BY 1, 2", "5");
  }

  @Test
  void saysWhyPlainSqlMisses() {
    PlainSql.requireLibrary();
    plain.ask(WORDS);
    PlainSql.await(
        "the worker's reason",
        () -> activity("miss_reason").get(0).contains("no mergeable states"));

    session.execute("SELECT summa.reset_activity()");
    for (int i = 0; i < 8; i++) {
      plain.ask("SELECT sum(x * random()) FROM t WHERE k > ?", i);
    }
    assertThat(activity("calls, hits, miss_reason"))
        .containsExactly("8", "0", "it calls a volatile function");
  }

  @Test
  void countsTheFunctionsAndCachedViews() {
    PlainSql.requireLibrary();
    run(session, SUM);
    assertThat(activity("hits, miss_reason"))
        .containsExactly("0", "it had no plan, or its entries were out of date");
    session.query(session.value("SELECT summa.rewrite(?)", SUM));
    assertThat(activity("query, calls, hits, time_saved")).containsExactly(SUM, "2", "1", null);

    session.execute("BEGIN ISOLATION LEVEL SERIALIZABLE");
    run(session, SUM);
    session.execute("COMMIT");
    assertThat(activity("calls, hits, miss_reason ~ 'serializable'"))
        .containsExactly("3", "1", "t");

    session.execute("SELECT summa.reset_activity()");
    run(session, WORDS);
    assertThat(activity("hits, plain_runs, miss_reason ~ 'no mergeable states'"))
        .containsExactly("0", "1", "t");

    session.execute("SELECT summa.create_view('v', ?)", SUM);
    session.execute("TABLE v; SELECT summa.reset_activity()");
    plain.ask("TABLE v");
    assertThat(activity("calls, hits")).containsExactly("1", "1");
  }

  @Test
  void keepsCommonShapesAndDropsRareOnes() {
    PlainSql.requireLibrary();
    session.execute(
        """
        CREATE TABLE small (x int); SELECT summa.track('small'); SET summa.auto = on;
        DO $$ BEGIN
          FOR i IN 1 .. 1220 LOOP
            EXECUTE format('SELECT sum(random()) AS c%s, 1 AS "%s" FROM small', greatest(i, 20), repeat('é", 1 AS "', 300) || 'z');
          END LOOP;
        END $$; SET summa.auto = off
        """);
    assertThat(
            activity("count(*) BETWEEN 500 AND 1000, max(calls), max(octet_length(query)) < 2048"))
        .containsExactly("t", "20", "t");
    assertThat(activity("bool_or(query ~ 'c21,'), bool_or(query ~ 'c1220,')"))
        .containsExactly("f", "t");
  }

  @Test
  void showsARoleOnlyItsOwn() {
    String analyst = newRole("");
    run(session, SUM);
    other.execute("SET ROLE " + analyst);
    assertThat(other.column("SELECT query FROM summa.activity")).isEmpty();
    assertThat(other.value("SELECT entries FROM summa.pending_changes")).isEqualTo("0");
    session.execute("SET ROLE " + analyst);
    run(session, SUM);
    session.execute("RESET ROLE");
    assertThat(other.column("SELECT owner FROM summa.activity")).containsExactly(analyst);

    other.execute("RESET ROLE; SET ROLE " + newRole("IN ROLE pg_read_all_stats"));
    other.execute("SELECT summa.reset_activity()");
    assertThat(other.column("SELECT owner FROM summa.activity"))
        .containsExactlyInAnyOrder(analyst, "postgres");
    assertThat(other.value("SELECT entries FROM summa.pending_changes")).isEqualTo("2");
  }

  @Test
  void listsThePlannedQueriesWithoutTheLibrary() {
    assumeTrue(
        session.value("SELECT current_setting('summa.library_version', true)") == null,
        "it needs SUMMA_NATIVE=off");
    run(session, WORDS);
    assertThat(activity("query ~ 'string_agg', calls, time_saved, miss_reason ~ 'no mergeable'"))
        .containsExactly("t", null, null, "t");
    session.query("SELECT summa.query_json('SELECT sum(x % 2) FROM t WHERE k = $1', '{1}')");
    assertThat(session.value("SELECT query FROM summa.activity WHERE miss_reason IS NULL"))
        .contains("x % 2", "$1");
    assertThat(session.column("SELECT pid FROM summa.fill_progress")).isEmpty();
  }

  @Test
  void gaugesPendingChangesUntilTheyAreFolded() {
    String columns =
        "entries, entries_behind, statements, rows, bytes > 0, age BETWEEN '0' AND '1 min'";
    assertThat(pending(columns)).containsExactly("0", "0", "0", "0", "f", null);
    run(session, SUM);
    session.execute("INSERT INTO t VALUES (1, 1), (2, 2), (3, 3); UPDATE t SET x = 0 WHERE x = 10");
    session.execute("DELETE FROM t WHERE false");
    assertThat(pending(columns)).containsExactly("1", "1", "3", "5", "t", "t");

    other.execute("BEGIN; INSERT INTO t VALUES (1, 1); LOCK t");
    session.execute("SET lock_timeout = '1s'");
    assertThat(pending("statements")).containsExactly("3");
    other.execute("ROLLBACK");

    session.execute("BEGIN ISOLATION LEVEL SERIALIZABLE");
    assertThat(pending("maintained, statements")).containsExactly("t", null);
    session.execute("COMMIT");
    run(session, SUM);
    assertThat(pending(columns)).containsExactly("1", "0", "0", "0", "f", null);
  }

  @Test
  void countsNoHitForAPlanThatReadsNothingStored() {
    PlainSql.requireLibrary();
    session.execute("CREATE TABLE loose AS TABLE t");
    for (int i = 0; i < 3; i++) {
      session.execute("SELECT summa.query_json('SELECT summa.skewness(x) FROM loose')");
    }
    assertThat(
            session.value(
                "SELECT calls || ' ' || hits FROM summa.activity WHERE query LIKE '%skewness%loose'"))
        .isEqualTo("3 0");
  }

  @Test
  void showsThatDisabledTriggersLogNothing() {
    assertThat(pending("logging")).containsExactly("t");
    session.execute("ALTER TABLE t DISABLE TRIGGER USER");
    assertThat(pending("logging")).containsExactly("f");
    session.execute("SELECT summa.track('t')");
    assertThat(pending("logging")).containsExactly("t");
  }

  @Test
  void gaugesEachTableOfAJoinAndAPartitionedOne() {
    session.execute(
        """
        CREATE TABLE d AS SELECT i AS k, i % 2 AS odd FROM generate_series(0, 4) i;
        CREATE TABLE p (k int, x int) PARTITION BY HASH (k);
        CREATE TABLE p0 PARTITION OF p FOR VALUES WITH (MODULUS 1, REMAINDER 0);
        INSERT INTO p TABLE t; SELECT summa.track('d'), summa.track('p')
        """);
    run(session, "SELECT odd, sum(x * odd) FROM t JOIN d USING (k) GROUP BY 1");
    run(session, "SELECT sum(x) FROM p");
    session.execute("INSERT INTO d VALUES (7, 1), (8, 0); INSERT INTO p VALUES (1, 1)");
    String all =
        "SELECT concat_ws(' ', source, entries, statements, rows) FROM summa.pending_changes";
    assertThat(session.column(all)).containsExactlyInAnyOrder("t 1 0 0", "d 1 1 2", "p 1 1 1");
    session.execute("INSERT INTO p0 VALUES (1, 1)");
    assertThat(session.column(all)).contains("p 1 2");
  }

  private static List<String> stoppedFill(String columns) {
    PlainSql.await(
        "a fill at the gate",
        () ->
            !other
                .column(
                    "SELECT pid FROM summa.fill_progress JOIN pg_locks USING (pid) WHERE NOT granted")
                .isEmpty());
    return row(other, "SELECT " + columns + " FROM summa.fill_progress");
  }

  private static void awaitNoFill() {
    PlainSql.await("no fill", () -> other.column("SELECT pid FROM summa.fill_progress").isEmpty());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"pg_advisory_unlock(1)", "pg_cancel_backend(pid)", "pg_terminate_backend(pid)"})
  void showsASessionsFillUntilItEnds(String ending) {
    PlainSql.requireLibrary();
    String prefetch = "SELECT summa.prefetch('" + GATED + "')";
    other.execute("SELECT pg_advisory_lock(1)");
    Session filler = ending.contains("terminate") ? database.connect() : session;
    String pid = filler.value("SELECT pg_backend_pid()");
    CompletableFuture<Boolean> completed =
        CompletableFuture.runAsync(() -> filler.execute(prefetch))
            .handle((unused, failure) -> failure == null);
    assertThat(stoppedFill("pid, owner, source, query, command, phase, started < now()"))
        .containsExactly(pid, "postgres", "t", prefetch, "fill", "scanning", "t");
    String blocks =
        "SELECT pg_relation_size('t') / 8192, (ctid::text::point)[0] FROM t WHERE x = 1500";
    assertThat(stoppedFill("blocks_total, blocks_done")).isEqualTo(row(other, blocks));
    assertThat(stoppedFill("rows_done BETWEEN 1200 AND 1500")).containsExactly("t");

    other.execute("SET ROLE pg_read_all_settings");
    assertThat(other.column("SELECT pid FROM summa.fill_progress")).isEmpty();
    other.execute("RESET ROLE; SELECT " + ending + " FROM summa.fill_progress");
    assertThat(completed.join()).isEqualTo(ending.contains("unlock"));
    awaitNoFill();
  }

  /** The worker waits for no lock, so here it sleeps at the gate. */
  @Test
  void showsTheWorkersFillToTheRoleThatAsked() {
    PlainSql.requireLibrary();
    String analyst = newRole("");
    session.execute(
        """
        CREATE OR REPLACE FUNCTION gate(x int) RETURNS boolean IMMUTABLE LANGUAGE plpgsql AS $$
        BEGIN PERFORM pg_sleep(100) WHERE x = 1500 AND current_setting('summa.is_worker')::boolean; RETURN true; END $$
        """);
    session.execute("SET ROLE " + analyst);
    plain.ask(GATED);
    String stopped = "FROM summa.fill_progress WHERE rows_done > 1200";
    PlainSql.await("the worker's fill", () -> !session.column("SELECT pid " + stopped).isEmpty());
    assertThat(row(session, "SELECT owner, source, query ~ 'gate', phase " + stopped))
        .containsExactly(analyst, "t", "t", "scanning");
    other.execute("SELECT pg_cancel_backend(pid) FROM summa.fill_progress");
    awaitNoFill();
    PlainSql.await("its reason", () -> activity("miss_reason").get(0).contains("gave it up"));
  }
}
