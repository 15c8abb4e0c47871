package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A write that succeeds without summa succeeds with it, and copies little. */
class WritersTest {
  private static final String TOTAL = "SELECT sum(x) FROM t";
  private static final String DELTAS = "SELECT count(*) FROM summa._all_deltas";
  private static final String LOG =
      "SELECT sum(weight) FROM summa._change WHERE relation = 't'::regclass";

  @AutoClose
  static final TestDatabase database =
      TestDatabase.with("DROP ROLE IF EXISTS clerk; CREATE ROLE clerk LOGIN");

  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @BeforeEach
  void createTable() {
    session.startAfresh(
        """
        CREATE TABLE t (id serial, x int, pad text);
        INSERT INTO t (x) SELECT generate_series(1, 100);
        SELECT summa.track('t'), summa.create_view('total', 'SELECT sum(x) FROM t');
        GRANT ALL ON t, total, t_id_seq TO clerk;
        """);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aTransactionThatReadsCanBePrepared(boolean inOneMessage) {
    session.execute("REVOKE TEMPORARY ON DATABASE " + database.name() + " FROM PUBLIC");
    try (Session clerk = database.connectAs("clerk")) {
      String script =
          "BEGIN; INSERT INTO t (x) VALUES (1); TABLE total; PREPARE TRANSACTION 'clerk'";
      if (inOneMessage) {
        clerk.execute(script);
      } else {
        List.of(script.split(";")).forEach(clerk::execute);
      }
      clerk.execute("COMMIT PREPARED 'clerk'");
      assertThat(new Summa(clerk).scansOf("^t$", "TABLE total")).isZero();
      assertThat(clerk.value("TABLE total")).isEqualTo("5051");
    }
  }

  @Test
  void serializableTransactionsOnOtherRowsBothCommit() {
    session.execute("CREATE TABLE u AS TABLE t; CREATE TABLE a (x int); CREATE TABLE b (x int)");
    session.execute("SELECT summa.track(name) FROM unnest('{u,a,b}'::regclass[]) name");
    summa.given(TOTAL, "SELECT sum(x) FROM u", "SELECT sum(x) FROM a");
    try (Session other = database.connect()) {
      session.execute("BEGIN ISOLATION LEVEL SERIALIZABLE; TABLE total");
      summa.assertRight(TOTAL);
      other.execute("BEGIN ISOLATION LEVEL SERIALIZABLE");
      new Summa(other).assertRight("SELECT sum(x) FROM u");
      other.execute("INSERT INTO b VALUES (1)");
      session.execute("INSERT INTO a VALUES (1); COMMIT");
      other.execute("COMMIT");
    }
    assertThat(session.value("SELECT count(*) FROM a, b")).isEqualTo("1");
  }

  @Test
  void lastvalAndTheRandomSeedAreLeftAlone() {
    String expected = session.value("SELECT random() FROM setseed(0.5)");
    summa.given(TOTAL);
    session.execute("SELECT setseed(0.5); INSERT INTO t (x) VALUES (1); TABLE total");
    assertThat(session.value("SELECT lastval()")).isEqualTo("101");
    assertThat(session.value("SELECT random()")).isEqualTo(expected);
  }

  @Test
  void aTemporaryTableIsWrittenInAReadOnlyTransaction() {
    session.execute("CREATE TEMP TABLE scratch (x int); SELECT summa.track('scratch')");
    session.execute("BEGIN READ ONLY; INSERT INTO scratch VALUES (1)");
    assertThat(session.value("TABLE scratch")).isEqualTo("1");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          text    | repeat('x', 200000)
          bytea   | convert_to(repeat('x', 50000), 'UTF8')
          jsonb   | to_jsonb(repeat('x', 200000))
          numeric | 1e100000
          """)
  void wideValuesAreNotCopied(String type, String value) {
    session.execute("ALTER TABLE t ADD wide %s; UPDATE t SET wide = %s".formatted(type, value));
    String query = "SELECT count(wide) FROM t";
    summa.given(query);
    session.execute("DELETE FROM t WHERE id = 1");
    summa.serves(query);
    String before = session.value("SELECT pg_current_wal_insert_lsn()");
    session.execute("DELETE FROM t");
    assertThat(session.value("SELECT pg_current_wal_insert_lsn() - ?::pg_lsn < 2e6", before))
        .isEqualTo("t");
    assertThat(session.value(DELTAS)).isEqualTo("0");
    summa.misses(query);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT summa.track('t', maintain => false), summa.track('t')",
        "SELECT summa.untrack('t'); SET summa.maintain = off; SELECT summa.track('t'); RESET summa.maintain"
      })
  void aTableThatIsNotMaintainedSpoolsNothing(String tracking) {
    session.execute(
        "INSERT INTO t (x, pad) SELECT 1, repeat('p', 500) FROM generate_series(1, 5000)");
    session.execute("SET work_mem = '64kB'; SET temp_file_limit = '1MB'");
    assertThat(session.column("SELECT remedy FROM summa.doctor() WHERE NOT ok"))
        .containsExactly("SELECT summa.track('public.t', maintain => false)");
    session.execute(tracking);
    summa.given(TOTAL).serves(TOTAL);
    session.execute("UPDATE t SET x = x + 1");
    assertThat(session.value(DELTAS)).isEqualTo("0");
    summa.misses(TOTAL).serves(TOTAL);

    session.execute("SELECT summa.track('t', true)");
    summa.given(TOTAL);
    session.execute("INSERT INTO t (x) VALUES (1)");
    summa.serves(TOTAL);
  }

  @Test
  void aNewPartitionIsMaintainedAsItsParentIs() {
    session.execute(
        "CREATE TABLE p (x int) PARTITION BY LIST (x); SELECT summa.track('p', false); CREATE TABLE rest PARTITION OF p DEFAULT");
    assertThat(
            session.value(
                "SELECT count(*), count(tgnewtable) FROM pg_trigger WHERE tgrelid = 'rest'::regclass HAVING count(tgnewtable) = 0"))
        .isEqualTo("6");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ALTER TABLE t DISABLE TRIGGER ALL; INSERT INTO t (x) VALUES (7); ALTER TABLE t ENABLE TRIGGER ALL",
        "ALTER TABLE t DISABLE TRIGGER USER; ALTER TABLE t ENABLE TRIGGER USER; SET session_replication_role = replica",
        "SET session_replication_role = replica; ALTER TABLE t ENABLE TRIGGER ALL"
      })
  void aStatementIsLoggedOnceAndCachingResumes(String statements) {
    summa.given(TOTAL);
    session.execute(statements);
    summa.misses(TOTAL);
    session.execute("INSERT INTO t (x) SELECT generate_series(1, 50)");
    assertThat(session.value(LOG)).isEqualTo("1");
    summa.serves(TOTAL);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ALTER TABLE p DISABLE TRIGGER ALL; CREATE FOREIGN TABLE far PARTITION OF p DEFAULT #; ALTER TABLE p ENABLE TRIGGER ALL",
        "CREATE TABLE mid (x int) PARTITION BY LIST (x); CREATE FOREIGN TABLE far PARTITION OF mid DEFAULT #;"
            + " ALTER TABLE p ATTACH PARTITION mid DEFAULT",
        "SET session_replication_role = replica; SET check_function_bodies = off; SET row_security = off;"
            + " CREATE FOREIGN TABLE far (x int) #; ALTER TABLE p ATTACH PARTITION far DEFAULT"
      })
  void aForeignPartitionIsWritable(String statements) {
    session.execute(
        """
        CREATE EXTENSION postgres_fdw SCHEMA public;
        CREATE SERVER here FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '%s', dbname '%s');
        CREATE USER MAPPING FOR CURRENT_USER SERVER here;
        CREATE TABLE cold (x int); CREATE TABLE p (x int) PARTITION BY LIST (x); SELECT summa.track('p')
        """
            .formatted(session.value("SHOW unix_socket_directories"), database.name()));
    session.execute(statements.replace("#", "SERVER here OPTIONS (table_name 'cold')"));
    session.execute("INSERT INTO p VALUES (1)");
    assertThat(session.value("TABLE cold")).isEqualTo("1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "WHEN NOT MATCHED THEN INSERT VALUES (9, 1, 9)",
        "WHEN MATCHED THEN DELETE",
        "WHEN MATCHED THEN DELETE WHEN NOT MATCHED THEN INSERT VALUES (9, 1, 9)"
      })
  void aRowThatMergeMovesIsNoticed(String more) {
    assumeTrue(session.isAtLeast(15), "MERGE needs PostgreSQL 15");
    session.execute(
        """
        CREATE TABLE p (id int, d int, x int) PARTITION BY LIST (d); CREATE TABLE one PARTITION OF p FOR VALUES IN (1);
        CREATE TABLE rest PARTITION OF p DEFAULT; INSERT INTO p VALUES (1, 1, 10), (2, 1, 20), (3, 2, 30); SELECT summa.track('p')
        """);
    String query = "SELECT d, sum(x) FROM p GROUP BY d";
    String merge =
        "MERGE INTO p USING (VALUES (1), (3), (9)) s(id) ON p.id = s.id WHEN MATCHED AND p.id = 1 THEN UPDATE SET ";
    summa.given(query);
    session.execute(merge + "x = 11; UPDATE p SET d = 3 WHERE id = 2");
    summa.serves(query);
    session.execute(merge + "d = 2, x = 1000 " + more);
    summa.assertRight(query);
    session.execute("SET track_counts = off;" + merge + "d = 1; RESET track_counts");
    summa.assertRight(query);
  }

  @Test
  void aSessionThatForbidsItselfViewsWritesOn() {
    assumeTrue(
        session.value("SELECT current_setting('restrict_nonsystem_relation_kind', true)") != null);
    summa.given(TOTAL);
    session.execute(
        "SET restrict_nonsystem_relation_kind = view; INSERT INTO t (x) VALUES (1); ALTER TABLE t ENABLE TRIGGER ALL; RESET ALL");
    assertThat(session.value(DELTAS)).isEqualTo("1");
  }
}
