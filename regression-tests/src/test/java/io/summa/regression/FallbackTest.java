package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What only summa's plan gets wrong or cannot do, the query as written answers. */
class FallbackTest {
  @AutoClose
  static final TestDatabase database =
      TestDatabase.with("DROP ROLE IF EXISTS outsider; CREATE ROLE outsider");

  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @BeforeEach
  void createTable() {
    session.startAfresh(
        """
        CREATE TABLE t AS SELECT i % 3 AS g, i AS x, (i % 2)::bit(4) AS sorts, (5 + i % 2)::text::xid AS hashes FROM generate_series(1, 9) i;
        SELECT summa.track('t'); SET summa.eager = on
        """);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "b AS (SELECT g, sum(x), (SELECT count(*) FROM a) FROM t GROUP BY g) TABLE b",
        "b AS (SELECT g, sum(x) FROM t GROUP BY g HAVING sum(x) > (SELECT min(x) * 2 FROM a)) TABLE b",
        "b AS (SELECT x, count(*), (SELECT max(x) FROM a) FROM t GROUP BY x) TABLE b",
        "b AS (SELECT g, sum(x), (SELECT count(*) FROM a) FROM t GROUP BY ROLLUP (g)) TABLE b",
        "b AS (SELECT x, (SELECT sum(a.x) FROM a WHERE a.x <= t.x) FROM t) TABLE b",
        "b AS (SELECT * FROM a t WHERE x < 9), c AS (SELECT g, sum(x), (SELECT sum(x) FROM b) FROM t GROUP BY g) TABLE c",
        "b AS (SELECT g, (SELECT sum(a.x + t.g) FROM a GROUP BY a.x > 0) FROM t) TABLE b UNION ALL SELECT 1, count(*) FROM t"
      })
  void aWithQueryKeepsItsOwnAlias(String rest) {
    summa.assertRightOnEveryPath("WITH a AS (SELECT x FROM t WHERE x > 6), " + rest);
  }

  @Test
  void keysThatOnlySortOrOnlyHashAreNotGroupedTogether() {
    String query = "SELECT count(*) FROM t GROUP BY GROUPING SETS (sorts, hashes, g, (g, x))";
    assertThat(summa.explain(query)).contains("could not implement GROUP BY");
    summa.assertRight(query);
    summa.scansOfBatch(
        "t",
        List.of("SELECT count(*) FROM t GROUP BY sorts", "SELECT count(*) FROM t GROUP BY hashes"));
  }

  @Test
  void aPlanThatRunsOutOfTemporarySpaceGivesWay() {
    session.execute(
        """
        CREATE TABLE big AS SELECT i % 200 AS a, i / 200 AS b, i % 7 AS c, i AS x FROM generate_series(0, 39999) i; ANALYZE big;
        SET work_mem = '256kB'; SET jit = off; SET temp_file_limit = 0
        """);
    String query =
        "SELECT count(*) FILTER (WHERE a = 1), count(*) FILTER (WHERE b = 1), sum(x) FROM big GROUP BY ROLLUP (c)";
    String text = summa.rewrite(query);
    // The planner avoids spilling where it expects to, so this makes its statement spill.
    session.execute(
        "UPDATE summa._plans SET statement = statement || ' OFFSET (SELECT count(*) FROM generate_series(1, 100000))'");
    assertThat(
            session
                .error(session.value("SELECT statement FROM summa._choose(?)", query))
                .getSQLState())
        .isEqualTo("53400");
    session.assertSameRows(query, text);
  }

  @Test
  void rowsAreNeverGivenTwice() {
    String query = "SELECT g, sum(x) FROM t GROUP BY g ORDER BY 2";
    String text = summa.given(query).rewrite(query);
    session.execute(
        "UPDATE summa._plans SET statement = 'SELECT i, 6::bigint / (3 - i) FROM generate_series(1, 3) i'");
    session.assertSameRows(query, text);
  }

  @Test
  void aTypeThatTheRoleMayNotNameIsNoError() {
    session.execute(
        """
        CREATE SCHEMA hidden; CREATE TYPE hidden.mood AS ENUM ('sad', 'glad'); ALTER TABLE t ADD mood hidden.mood DEFAULT 'sad';
        GRANT SELECT ON t TO outsider; SET ROLE outsider
        """);
    String query = "SELECT mood, sum(x) FROM t WHERE mood = 'sad' GROUP BY 1;";
    summa.assertRight(query);
    summa.scansOfBatch("t", List.of(query, query));
    assertThat(summa.explain(query)).contains("permission denied for schema hidden");
    assertThat(session.value("SELECT summa.query_json(?)", query)).contains("45");
  }

  @ParameterizedTest
  @ValueSource(strings = {"region", "regclass", "_registry"})
  void aTypeIsNotJudgedByItsName(String type) {
    session.execute(
        "CREATE TYPE public.%1$s AS ENUM ('n', 's'); ALTER TABLE t ADD r public.%1$s DEFAULT 'n'"
            .formatted(type));
    String query = "SELECT r, sum(x) FROM t GROUP BY 1";
    summa.given(query);
    session.execute("INSERT INTO t (r, x) VALUES ('s', 1)");
    summa.serves(query);
    session.execute("SELECT summa.create_synopsis('s', 't', '{x}', '{r}', cells => 10)");
    assertThat(session.value("SELECT shape FROM summa.synopses")).isEqualTo("{2}");
  }

  @Test
  void aPartitionThatIsBeingDetachedNoLongerCounts() {
    session.execute(
        """
        CREATE TABLE m (d int) PARTITION BY LIST (d); CREATE TABLE old PARTITION OF m FOR VALUES IN (100);
        CREATE TABLE new PARTITION OF m FOR VALUES IN (1); INSERT INTO m VALUES (100), (1); SELECT summa.track('m')
        """);
    String query = "SELECT sum(d) FROM m";
    summa.given(query, "SELECT sum(d) FROM old");
    try (Session reader = database.connect()) {
      reader.execute("BEGIN; LOCK m IN ACCESS SHARE MODE");
      session.execute("SET lock_timeout = '200ms'");
      assertThat(session.error("ALTER TABLE m DETACH PARTITION old CONCURRENTLY").getSQLState())
          .isEqualTo("55P03");
    }
    assertThat(session.value(query)).isEqualTo("1");
    summa.serves(query);
    session.execute("INSERT INTO m VALUES (1); INSERT INTO old VALUES (100)");
    summa.serves(query).assertRight("SELECT sum(d) FROM old");
  }
}
