package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.util.ServerErrorMessage;

/** SQL that names no function of summa, in each way that a client may send it. */
class PlainSqlTest {
  private static final String TABLES =
      """
      CREATE TABLE t AS SELECT i AS id, i % 5 AS g, ('k' || i % 3)::varchar(4) AS k, i % 101 AS x FROM generate_series(1, 5000) i;
      ANALYZE t; SELECT summa.track('t');
      """;
  private static final String SUMS = "SELECT g, sum(x) FROM t GROUP BY 1 ORDER BY 1";

  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session session = database.connect();
  final PlainSql plain = new PlainSql(session);

  @BeforeEach
  void createTables() {
    PlainSql.requireLibrary();
    session.startAfresh(TABLES);
  }

  private int scans(String sql) {
    return plain.on(() -> new Summa(session).scansOf("^t$", sql));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        SUMS,
        "SELECT count(*), avg(x), summa.skewness(x) FROM t",
        "SELECT DISTINCT k FROM t ORDER BY 1",
        "SELECT g FROM t GROUP BY g ORDER BY max(x) - g, g LIMIT 2",
        "SELECT sum(x) AS g FROM t GROUP BY t.g ORDER BY t.g DESC",
        "SELECT k, g, count(*), grouping(g) FROM t GROUP BY ROLLUP (1, 2)",
        "WITH s AS (SELECT g, sum(x) AS total FROM t GROUP BY 1) SELECT g, total, rank() OVER (ORDER BY total) FROM s ORDER BY 1",
        "SELECT 'it''s $1', (SELECT max(x) FROM t WHERE k <> E'\\\\\"'), 1.50 AS \"2 \"\"x\"\"\""
      })
  void answersWithoutAScanAlsoAfterWrites(String query) {
    plain.learn(query);
    session.execute("INSERT INTO t VALUES (0, 7, 'new', 1000)");
    plain.answers(query);
    assertThat(scans(query)).isZero();
  }

  @Test
  void keepsTheDescriptionOfItsColumns() throws SQLException {
    String query = "SELECT k, sum(x)::numeric(12, 3) AS total FROM t GROUP BY 1";
    plain.learn(query);
    session.execute("SET summa.auto = on; CREATE TABLE copied AS " + query);
    assertThat(
            session.column(
                "SELECT attname || ' ' || format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = 'copied'::regclass AND attnum > 0 ORDER BY attnum"))
        .containsExactly("k character varying(4)", "total numeric(12,3)");
    try (Statement statement = session.connection().createStatement();
        ResultSet rows = statement.executeQuery(query)) {
      assertThat(rows.getMetaData().getTableName(1)).isEqualTo("t");
      assertThat(rows.getMetaData().getScale(2)).isEqualTo(3);
    }
  }

  @Test
  void sharesAPlanAmongConstantsAndParameters() {
    plain
        .learn("SELECT k, avg(x) FROM t WHERE g = 0 GROUP BY 1")
        .learn("SELECT k, avg(x) FROM t WHERE g = 1 GROUP BY 1");
    plain
        .answers("select k, AVG(x) from t where g=2 /* again */ group by k")
        .answers("SELECT k, avg(x) FROM t WHERE g = 99 GROUP BY 1");
    session.execute(
        "PREPARE mean(int) AS SELECT k, avg(x) FROM t WHERE g = $1 GROUP BY 1; SET summa.auto = on");
    for (String mode : List.of("force_custom_plan", "force_generic_plan")) {
      session.execute("SET plan_cache_mode = " + mode);
      plain.learn("EXECUTE mean(0)").learn("EXECUTE mean(1)");
      for (int g = 0; g < 8; g++) {
        plain.answers("EXECUTE mean(" + g + ")");
      }
      plain.check("EXECUTE mean(NULL)");
    }
    session.execute("DEALLOCATE mean");
  }

  @Test
  void servesTheExtendedProtocolPastTheFifthRun() {
    String query = "SELECT g, count(*) FROM t WHERE k = ? AND x < 50 GROUP BY 1";
    plain.learn(query, "k0").learn(query, "k1");
    for (int run = 0; run < 12; run++) {
      session.execute("INSERT INTO t VALUES (0, ?, 'k''', 1)", run);
      plain.answers(query, run % 4 == 3 ? "k'" : "k" + run % 4);
    }
  }

  @Test
  void servesQueriesInFunctions() {
    session.execute(
        """
        CREATE FUNCTION in_sql(wanted int) RETURNS bigint STABLE RETURN (SELECT sum(x) FROM t WHERE g = wanted);
        CREATE FUNCTION in_plpgsql(wanted t) RETURNS numeric LANGUAGE plpgsql AS $$
        DECLARE total numeric := 0; one record;
        BEGIN
          FOR one IN SELECT k, avg(x) FROM t WHERE g = wanted.g GROUP BY 1 LOOP total := total + one.avg; END LOOP;
          RETURN total;
        END $$
        """);
    for (String call : List.of("SELECT in_sql(%d)", "SELECT in_plpgsql(ROW(0, %d, '', 0))")) {
      plain
          .learn(call.formatted(0))
          .learn(call.formatted(1))
          .answers(call.formatted(2))
          .answers(call.formatted(3));
    }
  }

  @Test
  void aCursorScrollsAndKeepsItsSnapshot() {
    plain.learn(SUMS);
    List<List<String>> rows = session.query(SUMS).rows();
    session.execute(
        "BEGIN; SET summa.auto = on; DECLARE c SCROLL CURSOR FOR "
            + SUMS
            + "; DECLARE held CURSOR WITH HOLD FOR "
            + SUMS);
    session.execute("INSERT INTO t VALUES (0, 0, '', 5)");
    PlainSql.Answer first = plain.ask("FETCH 2 FROM c");
    assertThat(first.bySumma()).isTrue();
    assertThat(first.rows().rows()).isEqualTo(rows.subList(0, 2));
    assertThat(session.query("FETCH LAST FROM c").rows()).containsExactly(rows.get(4));
    assertThat(session.query("FETCH PRIOR FROM c").rows()).containsExactly(rows.get(3));
    assertThat(session.query("FETCH FIRST FROM c").rows()).containsExactly(rows.get(0));
    session.execute("SET summa.auto = on; COMMIT");
    assertThat(session.query("FETCH ALL FROM held").rows()).isEqualTo(rows);
    session.execute("CLOSE held");
  }

  @Test
  void leavesACursorUpdatable() {
    session.execute(
        "BEGIN; SET summa.auto = on; DECLARE c CURSOR FOR SELECT id FROM t WHERE x = (SELECT max(x) FROM t)");
    String id = session.value("FETCH c");
    assertThat(session.value("DELETE FROM t WHERE CURRENT OF c RETURNING id")).isEqualTo(id);
  }

  @Test
  void readsThroughViews() {
    session.execute(
        """
        CREATE VIEW some_rows AS SELECT g, x FROM t WHERE k <> 'k1';
        CREATE VIEW sums(key, total) AS SELECT g, sum(x) FROM some_rows GROUP BY 1;
        CREATE VIEW large AS SELECT * FROM sums WHERE total > 10
        """);
    plain.learn("SELECT g, avg(x) FROM some_rows GROUP BY 1").learn("TABLE large");
    assertThat(scans("TABLE large")).isZero();
    session.execute("CREATE OR REPLACE VIEW some_rows AS SELECT g, x FROM t WHERE k <> 'k2'");
    plain.learn("TABLE large").learn("SELECT g, avg(x) FROM some_rows GROUP BY 1");
    session.execute("SELECT summa.create_view('own', 'SELECT max(x) FROM t')");
    assertThat(plain.check("TABLE own").verdicts()).isEmpty();
  }

  @Test
  void servesARoleThatCannotLogInAndHasOnlyAView() {
    String role = database.name() + "_viewer";
    session.execute(
        "CREATE VIEW shown AS SELECT g, x FROM t WHERE g < 3; CREATE ROLE %1$s NOLOGIN; GRANT SELECT ON shown TO %1$s"
            .formatted(role));
    plain.learn(SUMS);
    session.execute("SET ROLE " + role + "; SET default_transaction_read_only = on");
    plain.learn("SELECT g, sum(x) FROM shown GROUP BY 1");
    assertThat(plain.on(() -> session.error(SUMS)).getMessage())
        .isEqualTo("permission denied for table t");
    session.execute("RESET default_transaction_read_only");
    session.execute("RESET ROLE; REVOKE SELECT ON shown FROM %1$s; SET ROLE %1$s".formatted(role));
    assertThat(
            plain.on(() -> session.error("SELECT g, sum(x) FROM shown GROUP BY 1")).getSQLState())
        .isEqualTo("42501");
  }

  @Test
  void raisesTheErrorOfThePlainQuery() {
    String query = "SELECT g, 1 / (count(*) - 1001) FROM t GROUP BY 1";
    plain.learn(query);
    session.execute("INSERT INTO t VALUES (0, 0, '', 0)");
    ServerErrorMessage error = plain.on(() -> session.error(query));
    assertThat(error.getSQLState()).isEqualTo("22012");
    assertThat(error.getWhere()).isNull();
  }

  @Test
  void aReaderWritesNothingAndStartsNoJvm() {
    try (Session reader = database.connect()) {
      reader.execute("SET track_functions = 'all'");
      PlainSql own = new PlainSql(reader).learn(SUMS);
      session.execute("INSERT INTO t VALUES (0, 0, '', 0)");
      reader.execute("BEGIN");
      own.answers(SUMS).check("SELECT k, min(id) FROM t GROUP BY 1");
      assertThat(reader.value("SELECT pg_current_xact_id_if_assigned()")).isNull();
      assertThat(
              reader.column(
                  "SELECT mode FROM pg_locks WHERE pid = pg_backend_pid() AND locktype = 'relation'"))
          .containsOnly("AccessShareLock");
      assertThat(reader.column("SELECT funcname FROM pg_stat_xact_user_functions"))
          .contains("_open_plan")
          .doesNotContain("_host");
      assertThat(reader.value("SELECT pg_read_file('/proc/self/maps', 0, 1000000)"))
          .doesNotContain("libjvm", "plpython");
    }
  }

  @Test
  void seesItsOwnWritesAlsoInsideATrigger() {
    session.execute(
        """
        CREATE TABLE seen (total bigint);
        CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$
        DECLARE total bigint := (SELECT sum(x) FROM t); BEGIN INSERT INTO seen VALUES (total); RETURN NULL; END $$;
        CREATE TRIGGER note AFTER INSERT ON t FOR EACH ROW EXECUTE FUNCTION note()
        """);
    plain.learn("SELECT (SELECT sum(x) FROM t)");
    session.execute("BEGIN; SET summa.auto = on; INSERT INTO t VALUES (0, 0, '', 7)");
    plain.answers("SELECT (SELECT sum(x) FROM t)");
    session.assertSameRows("SELECT sum(x) AS total FROM t", "TABLE seen");
  }

  @Test
  void followsTheCatalogAndTheSettings() {
    session.execute(
        "CREATE FUNCTION f(int) RETURNS int IMMUTABLE RETURN $1; CREATE SCHEMA other; CREATE TABLE other.t AS SELECT 1 AS x; SELECT summa.track('other.t')");
    String query = "SELECT sum(public.f(x)) FROM t";
    plain.learn(query);
    for (String change :
        List.of(
            "CREATE OR REPLACE FUNCTION f(int) RETURNS int IMMUTABLE RETURN 2 * $1",
            "ALTER TABLE t DISABLE TRIGGER ALL; UPDATE t SET x = 3; ALTER TABLE t ENABLE TRIGGER ALL",
            "TRUNCATE t",
            "SET search_path = other")) {
      session.execute(change);
      plain.learn(query);
    }
    session.execute(
        "CREATE TEMPORARY TABLE t AS SELECT 5 AS x; RESET search_path; DROP SCHEMA other CASCADE");
    assertThat(plain.check(query).verdicts()).isEmpty();
  }

  @Test
  void saysWhyAQueryRunsPlainly() {
    plain
        .declines("SELECT id FROM t WHERE x = (SELECT max(x) FROM t) FOR UPDATE", "it locks rows")
        .declines("SELECT count(*) FROM t WHERE random() < 2", "it calls a volatile function")
        .declines(
            "SELECT g AS a, g AS b, count(*) FROM t GROUP BY GROUPING SETS ((1), (2))",
            "grouping sets");
    String joined = "SELECT length(string_agg(k, '')) FROM t";
    plain.insist(joined);
    PlainSql.await("a reason", () -> plain.explain(joined).contains("needs the rows themselves"));
    plain.learn(SUMS);
    assertThat(plain.explain("(ANALYZE, VERBOSE) " + SUMS))
        .contains("Answered By: summa", "never executed");
    session.execute("BEGIN ISOLATION LEVEL SERIALIZABLE");
    plain.declines(SUMS, "serializable");
    session.execute("COMMIT; ALTER TABLE t ENABLE ROW LEVEL SECURITY");
    assertThat(plain.check(SUMS).bySumma()).isFalse();
  }

  @Test
  void leavesUntrackedTablesAloneUnlessTold() {
    session.execute(
        "CREATE TABLE loose AS TABLE t; ANALYZE loose; PREPARE mean AS SELECT summa.kurtosis(x) FROM loose");
    assertThat(plain.explain("SELECT sum(x) FROM loose")).doesNotContain("summa");
    assertThat(plain.check("EXECUTE mean").verdicts()).isEmpty();
    session.execute("SET summa.auto = 'all'; SET client_min_messages = debug1");
    PlainSql.await(
        "an expansion",
        () -> {
          session.execute("EXECUTE mean");
          return session.warnings().contains("answered by summa");
        });
    session.execute("DEALLOCATE mean");
  }

  @Test
  void readsAMovingRangeFromBuckets() {
    session.execute(Dashboard.TABLES);
    Dashboard dashboard = new Dashboard(new Summa(session));
    String panel =
        "SELECT t::date, avg(x) FROM events WHERE t >= @from AND t < @to AND tenant = @n GROUP BY 1";
    PlainSql.await("a template", () -> plain.check(dashboard.next(panel)).bySumma());
    for (int refresh = 0; refresh < 5; refresh++) {
      dashboard.arrive();
      plain.answers(dashboard.next(panel));
    }
    assertThat(
            session.column("SELECT filter FROM summa.cache_entries WHERE source LIKE '%events%'"))
        .containsExactly("its buckets");
  }

  @Test
  void waitsForThePlanOfARangeJoin() {
    plain.learn(SUMS);
    session.execute(
        "CREATE TABLE wide AS SELECT i AS id FROM generate_series(1, 20000) i; ANALYZE wide; SELECT summa.track('wide'); SET statement_timeout = '60s'");
    PlainSql.Answer answer =
        plain.ask(
            "SELECT sum(below) FROM (SELECT a.id, count(*) AS below FROM wide a JOIN wide b ON b.id <= a.id GROUP BY 1) ranks");
    assertThat(answer.bySumma()).isTrue();
    assertThat(answer.rows().rows()).containsExactly(List.of(String.valueOf(20_000L * 20_001 / 2)));
  }

  @Test
  void keepsOtherHooksWorking() {
    assumeTrue(session.value("SHOW shared_preload_libraries").contains("pg_stat_statements"));
    plain.learn(SUMS);
    session.execute(
        "CREATE EXTENSION pg_stat_statements; SELECT pg_stat_statements_reset(); LOAD 'auto_explain'");
    session.execute(
        "SET auto_explain.log_min_duration = 0; SET auto_explain.log_level = notice; SET summa.auto = on");
    session.execute(SUMS);
    assertThat(session.warnings()).singleElement().asString().contains("Answered By: summa");
    assertThat(
            session.value(
                "SELECT calls || ' ' || rows FROM pg_stat_statements WHERE query = ?", SUMS))
        .isEqualTo("1 5");
  }

  @Test
  void anOpenCursorKeepsItsTablesInUse() {
    for (String change :
        List.of("TRUNCATE t", "DROP TABLE t", "ALTER TABLE t ALTER x TYPE bigint")) {
      session.execute("BEGIN; SET summa.auto = on; DECLARE c CURSOR FOR " + SUMS);
      assertThat(session.error(change).getSQLState()).isEqualTo("55006");
      session.execute("ROLLBACK");
    }
  }

  @Test
  void aPreparedStatementKeepsItsMeaningWhenNamesChange() {
    session.execute(
        """
      CREATE TYPE state AS ENUM ('new', 'open'); ALTER TABLE t ADD s state; UPDATE t SET s = (CASE WHEN g = 0 THEN 'new' ELSE 'open' END)::state;
      SET summa.auto = on; PREPARE opened AS SELECT count(*) FROM t WHERE s = 'open'
      """);
    plain.learn("EXECUTE opened");
    session.execute(
        "ALTER TYPE state RENAME VALUE 'open' TO 'active'; ALTER TYPE state RENAME VALUE 'new' TO 'open'");
    assertThat(plain.learn("EXECUTE opened").ask("EXECUTE opened").rows().rows())
        .containsExactly(List.of("4000"));
    session.execute("DEALLOCATE opened");
  }

  @Test
  void runsPlainlyWhatItsTextWouldNotShow() {
    session.execute(
        "CREATE TYPE search AS (words tsquery); CREATE TABLE u AS SELECT 7 AS g; SELECT summa.track('u')");
    plain
        .declines(
            "SELECT g AS key, count(*) AS g FROM t FULL JOIN u USING (g) GROUP BY 1 ORDER BY key LIMIT 1",
            "a joined column")
        .declines(
            "SELECT count(*), ('(\"a & (b & c)\")'::search).words = 'a & b & c'::text::tsquery FROM t",
            "would not read back")
        .learn("SELECT g, count(*) FROM t FULL JOIN u USING (g) GROUP BY 1 ORDER BY 1");
  }

  @Test
  void aHitSeesTheSettingsOfItsSession() {
    plain
        .learn("SELECT count(*) FROM t")
        .learn(
            "SELECT count(*), current_setting('lock_timeout'), current_setting('jit'), current_setting('transaction_read_only') FROM t");
  }

  @Test
  void aSmallQueryThatRunsForEachRowRunsPlainly() {
    session.execute(
        "CREATE TABLE small AS SELECT 1 AS x; ANALYZE small; SELECT summa.track('small');"
            + "CREATE FUNCTION least_x(int) RETURNS int STABLE LANGUAGE sql AS 'SELECT min(x) FROM small'");
    assertThat(
            plain
                .learn("SELECT least_x(0)")
                .check("SELECT count(*) FROM generate_series(1, 500) i WHERE i = least_x(i)")
                .verdicts())
        .hasSizeBetween(1, 250);
  }
}
