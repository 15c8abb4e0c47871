package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** After any change, an answer is what plain PostgreSQL gives; also from SQL obtained earlier. */
class FreshnessTest {
  private static final String TOTALS =
      "SELECT g, sum(x), count(*), max(x), summa.quadratic_mean(x) FROM t GROUP BY g";

  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @AfterEach
  void reset() {
    session.reset();
  }

  @BeforeEach
  void createTables() {
    session.execute(
        "DROP SCHEMA IF EXISTS public, other, old CASCADE; CREATE SCHEMA public; CREATE SCHEMA other;"
            + Samples.TINY);
  }

  /** Asserts that the change alters the result, and that summa follows. */
  private void assertFollows(String query, String change) {
    String earlier = summa.given(query).serves(query).rewrite(query);
    Result before = session.query(query);
    for (String statement : change.split(";", -1)) {
      session.execute(statement);
    }
    assertThat(session.query(query).differenceFrom(before)).as(change).isPresent();
    session.assertSameRows(query, earlier);
    summa.assertRight(query);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "INSERT INTO t VALUES (5, 'c', 1)",
        "UPDATE t SET x = x + 1, g = 'a' WHERE id > 2",
        "UPDATE t SET x = NULL WHERE g = 'b'",
        "DELETE FROM t WHERE g = 'b'",
        "TRUNCATE t",
        "INSERT INTO t VALUES (1, 'z', 7), (9, 'z', 8) ON CONFLICT (id) DO UPDATE SET x = excluded.x",
        "COPY t FROM PROGRAM 'echo 7,q,3' (FORMAT csv)",
        "WITH gone AS (DELETE FROM t WHERE id = 1 RETURNING *) INSERT INTO t SELECT 8, g, x + 1 FROM gone",
        "CREATE VIEW v AS TABLE t; INSERT INTO v VALUES (5, 'a', 1)",
        "SET session_replication_role = replica; INSERT INTO t VALUES (5, 'a', 1)",
        "ALTER TABLE t DISABLE TRIGGER ALL; INSERT INTO t VALUES (5, 'a', 1); ALTER TABLE t ENABLE TRIGGER ALL",
        "ALTER TABLE t DISABLE TRIGGER ALL; INSERT INTO t VALUES (5, 'a', 1); SELECT summa.track('t')",
        "SELECT summa.untrack('t'); DELETE FROM t WHERE id = 1; SELECT summa.track('t')",
        "ALTER TABLE t DROP COLUMN x, ADD COLUMN x int DEFAULT 2",
        "ALTER TABLE t ALTER x TYPE int USING x * 2",
        "ALTER TABLE t RENAME x TO y; ALTER TABLE t RENAME id TO x",
        "ALTER TABLE t RENAME TO old; CREATE TABLE t AS SELECT * FROM old WHERE id > 1",
        "DROP TABLE t; CREATE TABLE t (g text, x int); SELECT summa.track('t')",
        "CREATE TABLE child () INHERITS (t); INSERT INTO child VALUES (5, 'a', 1)",
        "CREATE TABLE child (LIKE t); INSERT INTO child VALUES (5, 'a', 1); ALTER TABLE child INHERIT t",
        "CREATE TABLE other.t AS SELECT * FROM t WHERE id > 1; SET search_path = other, public",
        "CREATE TABLE other.t AS SELECT * FROM t WHERE id > 1; ALTER SCHEMA public RENAME TO old; ALTER SCHEMA other RENAME TO public",
        "CREATE TEMP TABLE t AS SELECT * FROM t WHERE id > 1",
        "BEGIN; INSERT INTO t VALUES (5, 'a', 1); SAVEPOINT s; DELETE FROM t; ROLLBACK TO s",
        "BEGIN; DELETE FROM t WHERE id = 1; SELECT summa.rewrite('SELECT sum(x) FROM t'); PREPARE TRANSACTION 'p'; COMMIT PREPARED 'p'"
      })
  void followsAChange(String change) {
    assertFollows(TOTALS, change);
  }

  @Test
  void followsAMerge() {
    assumeTrue(session.isAtLeast(15), "MERGE needs PostgreSQL 15");
    assertFollows(
        "SELECT g, sum(x) FROM t GROUP BY g",
        """
        MERGE INTO t USING (VALUES (1), (2), (9)) s(id) ON s.id = t.id WHEN MATCHED AND t.id = 1 THEN DELETE
        WHEN MATCHED THEN UPDATE SET x = 3 WHEN NOT MATCHED THEN INSERT VALUES (s.id, 'n', 4)""");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          ALTER TABLE t ADD up int REFERENCES t ON DELETE CASCADE; UPDATE t SET up = nullif(id - 1, 0) | SELECT sum(x) FROM t | DELETE FROM t WHERE id = 2
          CREATE TABLE p (g text PRIMARY KEY); INSERT INTO p VALUES ('a'), ('b'); ALTER TABLE t ADD FOREIGN KEY (g) REFERENCES p ON UPDATE CASCADE | SELECT g, sum(x) FROM t GROUP BY 1 | UPDATE p SET g = upper(g)
          CREATE VIEW v AS SELECT x FROM t                             | SELECT sum(x) FROM v | CREATE OR REPLACE VIEW v AS SELECT id AS x FROM t
          CREATE VIEW v AS SELECT x FROM t; CREATE VIEW w AS TABLE v   | SELECT sum(x) FROM w | DELETE FROM t WHERE id = 1
          CREATE TABLE u AS SELECT 1 AS id; SELECT summa.track('u')    | SELECT sum(x) FROM t WHERE id IN (TABLE u) | INSERT INTO u VALUES (2)
          CREATE FUNCTION f(int) RETURNS int IMMUTABLE RETURN $1       | SELECT sum(f(x)) FROM t | CREATE OR REPLACE FUNCTION f(int) RETURNS int IMMUTABLE RETURN 1
          CREATE FUNCTION f(int8) RETURNS int IMMUTABLE RETURN 2       | SELECT sum(f(x)) FROM t | CREATE FUNCTION f(int) RETURNS int IMMUTABLE RETURN 1
          CREATE FUNCTION h(int) RETURNS int IMMUTABLE RETURN $1; CREATE FUNCTION f(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT public.h($1)' | SELECT sum(f(x)) FROM t | CREATE OR REPLACE FUNCTION h(int) RETURNS int IMMUTABLE RETURN 1
          CREATE FUNCTION h(int) RETURNS int IMMUTABLE RETURN $1; CREATE FUNCTION f(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT h($1)' | SELECT sum(f(x)) FROM t | CREATE FUNCTION other.h(int) RETURNS int IMMUTABLE RETURN 1; SET search_path = other, public
          SELECT summa.define('f(x)', 'sum(x)')                        | SELECT f(x) FROM t | SELECT summa.define('f(x)', 'sum(x)/n', true)
          CREATE TYPE e AS ENUM ('a', 'b'); ALTER TABLE t ALTER g TYPE e USING g::e | SELECT g, sum(x) FROM t GROUP BY 1 | ALTER TYPE e RENAME VALUE 'a' TO 'c'
          ALTER TABLE t ADD at timestamptz DEFAULT '2024-01-01 23:00Z'; SET timezone = UTC | SELECT at::date, sum(x) FROM t GROUP BY 1 | SET timezone = 'Asia/Tokyo'
          ALTER TABLE t ADD d date DEFAULT '2024-02-01'                | SELECT sum(x) FROM t WHERE d = '02/01/2024' | SET datestyle = 'ISO, DMY'
          ALTER TABLE t ADD i interval DEFAULT '1 day'                 | SELECT i::text, sum(x) FROM t GROUP BY 1 | SET intervalstyle = iso_8601
          SELECT                                                       | SELECT count(*) FROM t WHERE g = NULL | SET transform_null_equals = on
          """)
  void followsAChangeOfMeaning(String setUp, String query, String change) {
    session.execute(setUp);
    assertFollows(query, change);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          SELECT summa.untrack('t')                         | SELECT sum(x) FROM t | summa.track('public.t')
          ALTER TABLE t SET UNLOGGED                        | SELECT sum(x) FROM t | unlogged
          ALTER TABLE t ENABLE ROW LEVEL SECURITY           | SELECT sum(x) FROM t | row security
          CREATE MATERIALIZED VIEW m AS TABLE t             | SELECT sum(x) FROM m | cannot be tracked
          CREATE VIEW v AS SELECT x FROM t WHERE now() > '2020-01-01' | SELECT sum(x) FROM v | now is not IMMUTABLE
          CREATE FUNCTION f() RETURNS int STABLE RETURN 1   | SELECT sum(x + f()) FROM t | public.f is not IMMUTABLE
          SELECT                                            | SELECT max(current_user::text) FROM t         | current time or role
          UPDATE t SET g = 'now'                            | SELECT count(g::timestamp) FROM t | reads times from text
          SELECT                                            | SELECT max(xmax::text) FROM t | system column
          SELECT                                            | SELECT count(to_tsvector('english', g)) FROM t | other database objects
          SET summa.cache_size = 0                          | SELECT sum(x) FROM t | summa.cache_size
          """)
  void cachesNothingThatItCannotProve(String setUp, String query, String reason) {
    session.execute(setUp);
    assertThat(summa.given().explain(query)).contains(reason);
    summa.misses(query).misses(query);
    assertThat(session.column("SELECT signature FROM summa.cached_states")).isEmpty();
  }

  @Test
  void aRolledBackWriteLeavesNoTrace() {
    summa.given(TOTALS);
    session.execute("BEGIN; INSERT INTO t VALUES (5, 'a', 1)");
    summa.assertRight(TOTALS);
    session.execute("ROLLBACK");
    summa.serves(TOTALS);
    session.execute("INSERT INTO t VALUES (6, 'a', 2)");
    summa.assertRight(TOTALS);
  }

  @Test
  void aTriggerSeesTheRowsOfItsOwnStatement() {
    session.execute(
        """
        CREATE TABLE seen (cached int8, plain int8);
        CREATE FUNCTION look() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
          INSERT INTO seen SELECT s, (SELECT sum(x) FROM t) FROM summa.query('SELECT sum(x) FROM t') q(s int8);
          RETURN NEW;
        END $$;
        CREATE TRIGGER before BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION look();
        CREATE TRIGGER after AFTER INSERT ON t FOR EACH ROW EXECUTE FUNCTION look();
        """);
    summa.given("SELECT sum(x) FROM t");
    session.execute("INSERT INTO t VALUES (5, 'a', 1), (6, 'a', 2)");
    assertThat(session.column("SELECT cached FROM seen")).containsExactly("75", "76", "78", "78");
    summa.serves("SELECT sum(x) FROM t");
  }

  @Test
  void aCursorKeepsItsSnapshot() {
    session.execute("BEGIN; DECLARE c CURSOR FOR " + summa.rewrite("SELECT sum(x) FROM t"));
    session.execute("DELETE FROM t");
    summa.assertRight("SELECT sum(x) FROM t");
    assertThat(session.value("FETCH c")).isEqualTo("75");
  }

  @Test
  void aViewIsAlwaysCurrent() {
    String before = session.value("SELECT count(*) FROM pg_class");
    session.execute("SELECT summa.create_view('totals', ?)", TOTALS + " ORDER BY g DESC;");
    session.assertSameRowsInOrder(TOTALS + " ORDER BY g DESC", "TABLE totals");
    assertThat(summa.scansOf("t", "TABLE totals")).isZero();
    session.execute("INSERT INTO t VALUES (5, 'c', 1); ALTER TABLE t RENAME x TO y");
    session.assertSameRows(TOTALS.replace("(x)", "(y)"), "TABLE totals");
    session.execute("DROP VIEW totals");
    assertThat(session.value("SELECT count(*) FROM pg_class")).isEqualTo(before);
  }
}
