package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A view from create_view does what a plain view of the same query does. */
class ViewsTest {
  private static final String QUERY =
      "SELECT g, max(name) AS name, sum(x) / g AS s FROM t GROUP BY g ORDER BY g DESC";

  @AutoClose
  static final TestDatabase database =
      TestDatabase.with(
          "DROP ROLE IF EXISTS view_owner, view_reader; CREATE ROLE view_owner; CREATE ROLE view_reader");

  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @BeforeEach
  void createViews() {
    session.startAfresh(
        """
        GRANT USAGE ON SCHEMA summa TO PUBLIC;
        CREATE TABLE t (g int, name varchar(5), x int);
        INSERT INTO t VALUES (1, 'a', 10), (2, 'b', 8), (2, 'c', 4);
        SELECT summa.track('t');
        """);
    session.execute("CREATE VIEW plain AS " + QUERY);
    session.execute("SELECT summa.create_view('cached', ?)", QUERY);
    session.execute("GRANT SELECT ON plain, cached TO view_reader");
    assertCached();
  }

  private void assertCached() {
    session.execute("TABLE cached");
    assertThat(summa.scansOf("^t$", "TABLE cached")).isZero();
  }

  private Object outcome(String sql) {
    try {
      return session.query(sql).rows();
    } catch (Session.Failure failure) {
      return failure.getCause().getMessage().replaceAll("plain|cached", "v");
    }
  }

  private void assertAlike(String query) {
    assertThat(outcome(query.replace("#", "cached")))
        .isEqualTo(outcome(query.replace("#", "plain")));
  }

  private void forBoth(String statements) {
    for (String statement : statements.split(";", -1)) {
      session.execute(statement.replace("#", "plain"));
      if (statement.contains("#")) {
        session.execute(statement.replace("#", "cached"));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ALTER TABLE t OWNER TO view_owner; ALTER VIEW # OWNER TO view_owner",
        "ALTER VIEW # OWNER TO view_owner",
        "ALTER TABLE t RENAME x TO y; ALTER TABLE t RENAME TO u; ALTER VIEW # RENAME s TO total",
        "ALTER VIEW # SET (security_barrier); SET ROLE view_reader",
        "REVOKE SELECT ON # FROM view_reader; GRANT SELECT ON t TO view_reader; SET ROLE view_reader",
        "GRANT SELECT ON t TO view_reader; REVOKE USAGE ON SCHEMA summa FROM PUBLIC; SET ROLE view_reader",
        "GRANT SELECT ON t TO view_reader, view_owner; ALTER VIEW # OWNER TO view_owner; ALTER TABLE t ENABLE ROW LEVEL SECURITY;"
            + " CREATE POLICY p ON t USING (current_user = 'view_reader' AND g = 1); SET ROLE view_reader",
        "CREATE OR REPLACE VIEW # AS SELECT 7 AS g, 'z'::text AS name, 1::bigint AS s",
        "CREATE SCHEMA IF NOT EXISTS other; ALTER VIEW # SET SCHEMA other; ALTER VIEW other.# SET SCHEMA public",
        "SET search_path = public, pg_catalog",
        "BEGIN ISOLATION LEVEL SERIALIZABLE; DELETE FROM t WHERE g = 1",
        "DELETE FROM t; BEGIN READ ONLY",
        "DELETE FROM t"
      })
  void staysAlikeAfter(String statements) {
    forBoth(statements);
    assertAlike("TABLE #");
  }

  @Test
  void readsWithTheInvokersRights() {
    assumeTrue(session.isAtLeast(15), "security_invoker needs PostgreSQL 15");
    forBoth("ALTER VIEW # SET (security_invoker); SET ROLE view_reader");
    assertAlike("TABLE #");
    forBoth(
        "RESET ROLE; GRANT SELECT ON ALL TABLES IN SCHEMA public TO view_reader; ALTER TABLE t ENABLE ROW LEVEL SECURITY;"
            + " CREATE POLICY p ON t USING (g = 1); SET ROLE view_reader");
    assertThat(session.column("SELECT s FROM cached")).containsExactly("10");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT * FROM # WHERE g = 2",
        "SELECT max(g) FROM #",
        "SELECT count(*) FROM #",
        "TABLE #"
      })
  void computesOnlyWhatIsAskedForIfTheRestFails(String query) {
    session.execute("INSERT INTO t VALUES (0, 'z', 1)");
    assertAlike(query);
  }

  @Test
  void aPreparedStatementFollowsTheRole() {
    forBoth("GRANT SELECT ON t, # TO view_owner; DEALLOCATE ALL; PREPARE p_# AS TABLE #");
    for (String role : List.of("view_owner", "view_reader", "view_owner")) {
      session.execute("SET ROLE " + role);
      assertAlike("EXECUTE p_#");
    }
    assertThat(summa.scansOf("^t$", "EXECUTE p_cached")).isZero();
  }

  @Test
  void isOneObjectWithTheColumnsOfAPlainView() {
    session.execute("SELECT summa.create_view('names', 'SELECT name, count(*) FROM t GROUP BY 1')");
    assertThat(
            session.column(
                "SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace"))
        .containsExactlyInAnyOrder("t", "plain", "cached", "names");
    assertThat(
            session.value(
                "SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = 'names'::regclass AND attnum = 1"))
        .isEqualTo("character varying(5)");
    session.execute("DROP VIEW plain");
    assertThat(session.error("ALTER TABLE t DROP x").getSQLState()).isEqualTo("2BP01");
    session.execute("DROP VIEW cached; ALTER TABLE t DROP x");
  }

  @Test
  void isReplacedAsAPlainViewIs() {
    String wider = QUERY.replace(" FROM", ", count(*) FROM");
    assertThat(session.error("SELECT summa.create_view('cached', ?)", wider).getSQLState())
        .isEqualTo("42P07");
    assertThat(
            session
                .error("SELECT summa.create_view('cached', 'SELECT sum(x) FROM t', true)")
                .getSQLState())
        .isEqualTo("42P16");
    session.execute("CREATE VIEW above AS SELECT g FROM cached");
    session.execute("SELECT summa.create_view('cached', ?, replace => true)", wider);
    assertCached();
    session.execute("SET ROLE view_reader");
    assertThat(session.column("SELECT count FROM cached")).containsExactly("2", "1");
  }

  @Test
  void anEditedCopyGivesItsOwnRows() {
    String definition = session.value("SELECT pg_get_viewdef('cached')");
    session.execute("CREATE VIEW copied AS " + definition.replace("sum(t.x)", "count(t.x)"));
    assertThat(session.column("SELECT s FROM copied")).containsExactly("1", "1");
    assertAlike("TABLE #");
  }

  @Test
  void aQueryWithoutAnAggregateStaysWritable() {
    session.execute("SELECT summa.create_view('few', 'SELECT g, x FROM t WHERE g > 1')");
    session.execute("INSERT INTO few VALUES (3, 3)");
    assertThat(session.value("SELECT count(*) FROM t")).isEqualTo("4");
  }

  @Test
  void aHitIsNotCompiled() {
    session.execute("BEGIN; SET LOCAL jit = on; SET LOCAL jit_above_cost = 0");
    assertThat(String.join("\n", session.column("EXPLAIN ANALYZE TABLE cached")))
        .contains("never executed")
        .doesNotContain("JIT");
    assertThat(session.value("SHOW jit")).isEqualTo("on");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "PARALLEL SAFE LANGUAGE sql AS 'SELECT sum(s) FROM #'",
        "PARALLEL RESTRICTED LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT sum(s) FROM #); END'"
      })
  void isReadByAFunctionInAParallelPlan(String body) {
    for (String view : List.of("plain", "cached")) {
      session.execute(
          "CREATE FUNCTION total_"
              + view
              + "(int) RETURNS numeric STABLE "
              + body.replace("#", view));
    }
    session.execute(
        "SET jit = on; SET "
            + (session.isAtLeast(16) ? "debug_parallel_query" : "force_parallel_mode")
            + " = on");
    assertAlike("SELECT total_#(g) FROM t");
  }
}
