package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The library logs common writes by itself, and leaves just what PL/pgSQL would. */
class NativeWritersTest {
  private static final String TOTAL = "SELECT sum(x) FROM t";
  private static final String VERSION = "SELECT summa._version(ARRAY['t'::regclass])";
  private static final String DELTAS = "SELECT count(*) FROM summa._all_deltas";

  /** The driver must not learn of such a DateStyle. */
  private static final String UNDER_ODD_SETTINGS =
      """
      DO $$ DECLARE before text; BEGIN
        SET LOCAL DateStyle = 'SQL, DMY'; SET LOCAL TimeZone = 'Asia/Kathmandu'; SET LOCAL IntervalStyle = sql_standard;
        SET LOCAL extra_float_digits = -5; SET LOCAL bytea_output = escape;
        before := concat(now(), interval '1 day', 1 / 3::float8, bytea 'a');
        %s;
        ASSERT before = concat(now(), interval '1 day', 1 / 3::float8, bytea 'a');
      END $$
      """;

  @AutoClose
  static final TestDatabase database =
      TestDatabase.with("DROP ROLE IF EXISTS scribe; CREATE ROLE scribe LOGIN");

  @AutoClose static final Session session = database.connect();
  @AutoClose final Session writer = database.connect();
  final Summa summa = new Summa(session);

  @BeforeEach
  void createTable() {
    PlainSql.requireLibrary();
    session.startAfresh(
        """
        SET summa.auto = off; SELECT summa.clear_all_caches();
        CREATE TYPE mood AS ENUM ('sad', 'so so', 'NULL'); CREATE DOMAIN price AS numeric(8, 2);
        CREATE TABLE t (id int, x int); INSERT INTO t SELECT i, i FROM generate_series(1, 100) i;
        SELECT summa.track('t')
        """);
    writer.execute("SET summa.auto = off");
  }

  /** PL/pgSQL gives each function that it has run a memory context, named after the function. */
  private static List<String> interpreted(Session session) {
    return session.column(
        """
        SELECT DISTINCT substring(ident FROM '_\\w+') FROM pg_backend_memory_contexts
        WHERE name = 'PL/pgSQL function' AND ident ~ '^(summa\\.)?_(begin_write|log_change|compact|version|unseen_cells)\\('
        """);
  }

  private void writeInC(String statements) {
    writer.execute(statements);
    assertThat(interpreted(writer)).isEmpty();
  }

  private static String commits(int count, String statement) {
    return "DO $$ BEGIN FOR i IN 1..%d LOOP %s; COMMIT; END LOOP; END $$"
        .formatted(count, statement);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          smallint     | '-32768', '7'
          bigint       | '-9223372036854775808', '0'
          real         | '0.1', 'NaN', '-Infinity'
          float8       | '0.30000000000000004', '1e-310'
          numeric      | '1.5', 'NaN', '1e500'
          price        | '12.5', '-0.01'
          boolean      | 'true', 'false'
          text         | '', 'NULL', 'nUll', 'a,b', '{}', 'q"\\', ' lead', E'\\t\\n\\013\\f', 'žluť', '-1}'
          varchar(5)   | 'a b', 'x'
          char(3)      | 'a', ''
          name         | 'a b', 'x'
          bytea        | '\\x00ff5c', ''
          uuid         | 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'
          date         | '2026-02-03', '0044-03-15 BC', 'infinity'
          time         | '24:00', '01:02:03.456'
          timetz       | '01:02+05:45'
          timestamp    | '2026-02-03 04:05:06.7', '-infinity'
          timestamptz  | '2026-02-03 04:05:06.7+01', '1800-01-01Z'
          interval     | '-1 year 2 days -03:00', '0'
          inet         | '192.0.2.1/24', '2001:db8::1'
          jsonb        | '{"a": [1, "b\\"c"]}', 'null'
          mood         | 'so so', 'NULL'
          """)
  void copiesEachTypeAsPlpgsqlDoes(String type, String literals) {
    String values = "unnest(ARRAY[%s, NULL]::%s[])".formatted(literals, type);
    String query = "SELECT v, count(*), sum(x) FROM t GROUP BY v";
    session.execute("ALTER TABLE t ADD v " + type);
    summa.given(query);
    writeInC(UNDER_ODD_SETTINGS.formatted("INSERT INTO t SELECT 0, 1, " + values));
    assertThat(session.value("SELECT cells[3] FROM summa._all_deltas"))
        .isEqualTo(session.value("SELECT summa._text(ARRAY(SELECT %s))".formatted(values)));
    summa.serves(query);
    writeInC(
        "INSERT INTO t SELECT -1, 2, %s; UPDATE t SET x = 5 WHERE id = 0; DELETE FROM t WHERE id = -1"
            .formatted(values));
    summa.assertRight(query);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "INSERT INTO t VALUES (0, 1)",
        "UPDATE t SET x = 2 * x WHERE id < 10",
        "DELETE FROM t WHERE id > 90",
        "DELETE FROM t WHERE false",
        "COPY t FROM PROGRAM 'echo 0,5' (FORMAT csv)",
        "WITH gone AS (DELETE FROM t WHERE id < 5 RETURNING *) INSERT INTO t SELECT id, -x FROM gone",
        "MERGE INTO t USING (VALUES (1), (2), (0)) s(id) ON t.id = s.id WHEN MATCHED AND s.id = 1 THEN DELETE"
            + " WHEN MATCHED THEN UPDATE SET x = 9 WHEN NOT MATCHED THEN INSERT VALUES (0, 4)",
        "SET work_mem = '64kB'; INSERT INTO t SELECT 0, i FROM generate_series(1, 20000) i",
        "BEGIN; INSERT INTO t VALUES (0, 1); SAVEPOINT s; DELETE FROM t; ROLLBACK TO s; INSERT INTO t VALUES (0, 2); COMMIT",
        "BEGIN ISOLATION LEVEL SERIALIZABLE; INSERT INTO t VALUES (0, 1); COMMIT",
        "DO $$ BEGIN INSERT INTO t VALUES (0, 1 / (SELECT 0 FROM t LIMIT 1)); EXCEPTION WHEN division_by_zero THEN"
            + " INSERT INTO t VALUES (0, 1); END $$"
      })
  void keepsAnEntryWarm(String statements) {
    summa.given(TOTAL);
    writeInC(statements);
    assertThat(session.value(DELTAS)).isNotEqualTo("0");
    summa.serves(TOTAL);
  }

  @Test
  void followsDroppedAddedAndToastedColumns() {
    session.execute(
        """
        ALTER TABLE t DROP id, ADD old text DEFAULT 'from before', ADD packed text, ADD apart text;
        ALTER TABLE t ALTER apart SET STORAGE EXTERNAL;
        UPDATE t SET packed = repeat('p', 9000), apart = repeat('a', 9000) WHERE x < 4
        """);
    String query =
        "SELECT old, sum(length(packed)), sum(length(apart)), count(*) FROM t GROUP BY 1";
    summa.given(query);
    writeInC("DELETE FROM t WHERE x IN (1, 50); UPDATE t SET old = NULL WHERE x IN (2, 51)");
    summa.serves(query);
    session.execute("ALTER TABLE t ALTER x TYPE numeric(9, 1), DROP packed");
    summa.given(TOTAL);
    writeInC("INSERT INTO t (x) VALUES (0.5)");
    summa.serves(TOTAL);
  }

  @Test
  void readsAPartitionInItsParentsOrder() {
    session.execute(
        """
        CREATE TABLE p (k int, s text, x bigint) PARTITION BY LIST (k); CREATE TABLE one PARTITION OF p FOR VALUES IN (1);
        CREATE TABLE rest (x bigint, gap int, s text, k int); ALTER TABLE rest DROP gap; ALTER TABLE p ATTACH PARTITION rest DEFAULT;
        INSERT INTO p VALUES (1, 'a', 1), (2, 'b', 2), (2, 'b', 3); SELECT summa.track('p')
        """);
    String query = "SELECT s, sum(x) FROM p GROUP BY 1";
    summa.given(query);
    writeInC("INSERT INTO p VALUES (1, 'c', 10), (3, 'd', 20); DELETE FROM p WHERE x = 2");
    summa.serves(query);
    writer.execute("UPDATE p SET k = 1 WHERE x = 3");
    summa.serves(query);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "int4range DEFAULT '[1,5)'",
        "jsonb DEFAULT to_jsonb(repeat('x', 2000))",
        "bit(3) DEFAULT '101'"
      })
  void leavesOtherValuesToPlpgsql(String column) {
    session.execute("ALTER TABLE t ADD v " + column);
    String query = "SELECT count(v) FROM t";
    summa.given(query);
    writer.execute("INSERT INTO t VALUES (0, 1)");
    assertThat(interpreted(writer)).contains("_log_change");
    assertThat(session.value(VERSION)).isEqualTo("1");
    summa.serves(query);
  }

  @Test
  void marksAStatementWhileItWrites() {
    session.execute(
        """
        CREATE FUNCTION peek() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
          ASSERT current_setting('summa._writing') <> '' AND summa._version(ARRAY[TG_RELID]) IS NULL;
          IF NEW.x > 0 THEN INSERT INTO t VALUES (0, NEW.x - 1); END IF;
          ASSERT current_setting('summa._writing') <> '';
          RETURN NULL;
        END $$;
        CREATE TRIGGER peek AFTER INSERT ON t FOR EACH ROW EXECUTE FUNCTION peek()
        """);
    writer.execute("BEGIN; INSERT INTO t VALUES (0, 2)");
    assertThat(writer.value("SHOW summa._writing")).isEmpty();
    assertThat(writer.value(VERSION)).isEqualTo("3");
  }

  @Test
  void sharesTheTransitionTablesWithOtherTriggers() {
    session.execute(
        """
        CREATE TABLE audit (x int);
        CREATE FUNCTION audit() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO audit SELECT x FROM added; RETURN NULL; END $$;
        CREATE TRIGGER a AFTER INSERT ON t REFERENCING NEW TABLE added EXECUTE FUNCTION audit();
        CREATE TRIGGER z AFTER INSERT ON t REFERENCING NEW TABLE added EXECUTE FUNCTION audit()
        """);
    summa.given(TOTAL);
    writeInC("INSERT INTO t VALUES (0, 1), (0, 2)");
    assertThat(session.value("SELECT sum(x) FROM audit")).isEqualTo("6");
    summa.serves(TOTAL);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"REVOKE SELECT (x) ON t FROM scribe", "ALTER TABLE t ENABLE ROW LEVEL SECURITY"})
  void stopsCopyingAtOnceForARoleThatMayNotRead(String change) {
    session.execute("GRANT SELECT (x) ON t TO scribe; SET ROLE scribe");
    summa.given(TOTAL);
    session.execute("RESET ROLE");
    writeInC("INSERT INTO t VALUES (0, 1)");
    assertThat(
            session.value("SELECT readers = ARRAY['scribe'::regrole::oid] FROM summa._all_deltas"))
        .isEqualTo("t");
    writer.execute(
        "INSERT INTO t VALUES (0, 2); %s; INSERT INTO t VALUES (0, 3)".formatted(change));
    assertThat(session.value(DELTAS)).isEqualTo("0");
  }

  @Test
  void aWriterNeedsNoRightToSumma() {
    session.execute("GRANT INSERT ON t TO scribe");
    summa.given(TOTAL);
    session.execute("REVOKE USAGE ON SCHEMA summa FROM PUBLIC");
    try {
      // So many deltas that are not tiny need the upkeep in SQL.
      writer.execute("SET ROLE scribe");
      writer.execute(commits(400, "INSERT INTO t SELECT 0, generate_series(1, 300)"));
      writer.execute("RESET ROLE");
    } finally {
      session.execute("GRANT USAGE ON SCHEMA summa TO PUBLIC");
    }
    assertThat(interpreted(writer)).containsExactly("_compact");
    assertThat(Integer.parseInt(session.value(DELTAS))).isLessThan(300);
    summa.assertRight(TOTAL);
  }

  @Test
  void takesNoSubtransactionIds() {
    session.execute("ALTER TABLE t ADD s text");
    summa.given("SELECT count(s) FROM t");
    writer.execute("BEGIN");
    for (int i = 0; i < 70; i++) {
      writer.execute("INSERT INTO t (s) SELECT repeat('x', 1000) FROM generate_series(1, 110)");
    }
    assertThat(
            writer.value(
                "SELECT count(*) FROM (SELECT xmin FROM summa._change UNION ALL SELECT xmin FROM summa._all_deltas) rows"
                    + " WHERE age(xmin) < 0"))
        .isEqualTo("0");
    writeInC("COMMIT");
  }

  @Test
  void compactsAroundOpenAndPreparedWriters() {
    summa.given(TOTAL);
    try (Session open = database.connect();
        Session old = database.connect()) {
      open.execute("BEGIN; INSERT INTO t VALUES (0, 1); PREPARE TRANSACTION 'native'");
      open.execute("BEGIN; INSERT INTO t VALUES (0, 2); INSERT INTO t VALUES (0, 3)");
      old.execute("BEGIN ISOLATION LEVEL REPEATABLE READ");
      assertThat(old.value(VERSION)).isEqualTo("0");
      writeInC(commits(1000, "INSERT INTO t VALUES (0, i)"));
      assertThat(session.value("SELECT count(*) < 200 FROM summa._change")).isEqualTo("t");
      assertThat(session.value(VERSION)).isEqualTo("1000");
      assertThat(open.value(VERSION)).isEqualTo("1002");
      assertThat(old.value(VERSION)).isEqualTo("0");
      open.execute("COMMIT");
      open.execute("COMMIT PREPARED 'native'");
      assertThat(interpreted(old)).isEmpty();
    }
    assertThat(session.value(VERSION)).isEqualTo("1003");
    writeInC(commits(300, "UPDATE t SET x = i WHERE id = 1"));
    assertThat(Integer.parseInt(session.value(DELTAS))).isLessThan(200);
    summa.serves(TOTAL);
    assertThat(interpreted(session)).doesNotContain("_unseen_cells");
  }

  @Test
  void concurrentWritersLoseNoWeight() {
    summa.given(TOTAL);
    List<CompletableFuture<Void>> writers =
        IntStream.range(0, 4).mapToObj(i -> CompletableFuture.runAsync(() -> write(i))).toList();
    String agrees =
        """
        SELECT summa._version(ARRAY['t'::regclass]) = (SELECT count(*) - 100 FROM t)
           AND (SELECT coalesce(sum(weight), 0) FROM summa._log_rows('t'::regclass)) = (SELECT count(*) - 100 FROM t)
        """;
    while (!writers.stream().allMatch(CompletableFuture::isDone)) {
      session.execute("BEGIN ISOLATION LEVEL REPEATABLE READ");
      assertThat(session.value(agrees)).isEqualTo("t");
      summa.assertRight(TOTAL);
      session.execute("COMMIT; SELECT summa._compact('t'::regclass)");
    }
    writers.forEach(CompletableFuture::join);
    assertThat(session.value(VERSION)).isEqualTo("8000");
    summa.assertRight(TOTAL);
  }

  private static void write(int number) {
    try (Session own = database.connect()) {
      String level = List.of("read committed", "repeatable read").get(number % 2);
      own.execute("SET default_transaction_isolation = '%s'".formatted(level));
      own.execute(commits(2000, "INSERT INTO t VALUES (0, i)"));
    }
  }

  @Test
  void aVersionIsThatOfTheCallersSnapshot() {
    writer.execute("BEGIN READ ONLY; DECLARE earlier CURSOR FOR " + VERSION);
    session.execute("INSERT INTO t VALUES (0, 1)");
    assertThat(writer.value("FETCH earlier")).isEqualTo("0");
    assertThat(writer.value(VERSION)).isEqualTo("1");
    assertThat(interpreted(writer)).isEmpty();
  }
}
