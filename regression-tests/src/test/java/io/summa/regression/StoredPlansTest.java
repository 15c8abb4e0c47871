package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A known text outlives writes, and its entries are read and changed in part. */
class StoredPlansTest {
  private static final String READ =
      "seq_tup_read + pg_stat_get_xact_tuples_returned('summa._all_columns_pkey'::regclass)";
  private static final String BY_KEY = "SELECT k, sum(x), max(x) FROM t GROUP BY k";

  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @BeforeEach
  void startAfresh() {
    session.startAfresh(
        """
        CREATE TABLE t AS
        SELECT i % 8000 AS k, 'w' || i % 8000 AS word, timestamptz '2024-01-01Z' + i % 8000 * interval '1 hour' AS at, i % 8000 % 3 AS small, i AS x
        FROM generate_series(1, 24000) i;
        ANALYZE t;
        SELECT summa.track('t');
        SET summa.eager = on;
        """);
  }

  private void assertKnown(String query) {
    summa.answersWithoutJava(query, () -> summa.rewrite(query));
  }

  /**
   * How many rows of the cache's pages some work reads or writes, by a column of the statistics.
   */
  private static int pageRows(String counter, Runnable work) {
    String count =
        "SELECT " + counter + " FROM pg_stat_xact_user_tables WHERE relname = '_all_columns'";
    session.execute("BEGIN");
    int before = Integer.parseInt(session.value(count));
    work.run();
    int after = Integer.parseInt(session.value(count));
    session.execute("COMMIT");
    return after - before;
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT sum(x), count(*) FROM t",
        "SELECT small, avg(x), var_pop(x) FROM t GROUP BY 1",
        "SELECT word, sum(x) FROM t WHERE x > 5 GROUP BY 1",
        "SELECT small, k % 2, sum(x) FROM t GROUP BY ROLLUP (1, 2)",
        "SELECT at, small, count(*) FROM t GROUP BY 1, 2 HAVING count(*) > 1"
      })
  void foldsWritesWithoutJava(String query) {
    summa.given(query);
    for (String write :
        List.of(
            "INSERT INTO t VALUES (1, 'w1', now(), 1, 70)",
            "INSERT INTO t VALUES (NULL, NULL, 'infinity', NULL, NULL), (-900000, 'new', '-infinity', 9, 9)",
            "UPDATE t SET x = x + 1, small = 2 WHERE k < 40",
            "DELETE FROM t WHERE k BETWEEN 1000 AND 2000 OR small = 9")) {
      session.execute(write);
      session.execute("BEGIN READ ONLY");
      assertKnown(query);
      session.execute("COMMIT");
      assertKnown(query);
      assertThat(session.column("SELECT DISTINCT fresh FROM summa.cached_states"))
          .containsExactly("t");
    }
  }

  @Test
  void followsATableToNoRowsAndBack() {
    session.execute("DELETE FROM t WHERE k > 3");
    List<String> queries =
        List.of(
            "SELECT sum(x), count(*) FROM t", "SELECT word, sum(x) FROM t WHERE x > 0 GROUP BY 1");
    summa.given(queries.toArray(String[]::new));
    for (String write : List.of("DELETE FROM t", "INSERT INTO t (word, x) VALUES ('a', 1)")) {
      session.execute(write + "; COMMIT; BEGIN READ ONLY");
      queries.forEach(this::assertKnown);
      session.execute("COMMIT");
      queries.forEach(this::assertKnown);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      k    | k = 77
      k    | k IN (5, 7000)
      k    | k BETWEEN 100 AND 120
      word | word = 'w77'
      at   | at >= '2024-03-01' AND at < '2024-03-02'
      """)
  void readsOnlyThePagesThatItNeeds(String key, String condition) {
    String all = "SELECT %s, sum(x) FROM t GROUP BY 1".formatted(key);
    String some = "SELECT %s, sum(x) FROM t WHERE %s GROUP BY 1".formatted(key, condition);
    summa.given(all, some);
    int whole = pageRows(READ, () -> assertKnown(all));
    assertThat(pageRows(READ, () -> assertKnown(some))).isPositive().isLessThan(whole / 10);
  }

  @Test
  void replacesOnlyThePagesThatChange() {
    summa.given(BY_KEY);
    int stored = Integer.parseInt(session.value("SELECT count(*) FROM summa._columns"));
    session.execute("INSERT INTO t (k, x) VALUES (77, 1)");
    assertThat(pageRows("n_tup_ins + n_tup_upd + n_tup_del", () -> assertKnown(BY_KEY)))
        .isPositive()
        .isLessThan(stored / 20);
  }

  @Test
  void cutsNewPagesWhenAnEntryOutgrowsItsOwn() {
    session.execute("CREATE TABLE rest AS TABLE t; DELETE FROM t WHERE k > 10");
    summa.given(BY_KEY);
    session.execute("INSERT INTO t TABLE rest");
    assertKnown(BY_KEY);
    assertKnown(BY_KEY);
    assertThat(
            Integer.parseInt(
                session.value("SELECT count(*) FROM summa._columns WHERE position = 1")))
        .isGreaterThan(20);
  }

  @Test
  void showsAnOldSnapshotTheEntryAsItWas() {
    summa.given(BY_KEY);
    Summa reader = new Summa(database.connect());
    reader
        .session()
        .execute("SET summa.eager = on; BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1");
    session.execute("INSERT INTO t (k, x) VALUES (77, 1)");
    assertKnown(BY_KEY);
    reader.answersWithoutJava(BY_KEY, () -> reader.rewrite(BY_KEY));
    reader.session().execute("COMMIT");
  }

  @Test
  void walksNoDeadLogRowsThatAnOldSnapshotKeeps() {
    String blocks = "SELECT pg_stat_get_xact_blocks_fetched('summa._change'::regclass)";
    try (Session holder = database.connect()) {
      holder.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1");
      session.execute("SET synchronous_commit = off");
      session.execute(
          "DO $$ BEGIN FOR i IN 1..6000 LOOP INSERT INTO t (x) VALUES (1); COMMIT; END LOOP; END $$");
      summa.given("SELECT sum(x) FROM t");
      session.execute("BEGIN");
      int before = Integer.parseInt(session.value(blocks));
      assertKnown("SELECT sum(x) FROM t");
      assertThat(Integer.parseInt(session.value(blocks)) - before).isLessThan(15);
      assertThat(Integer.parseInt(session.value("SELECT pg_relation_size('summa._change') / 8192")))
          .isGreaterThan(30);
    }
  }

  @Test
  void scansWhereTheChangesAreMoreThanTheRows() {
    String query = "SELECT small, sum(x), count(word) FROM t GROUP BY 1";
    summa.given(query);
    session.execute("UPDATE t SET x = x + 1; UPDATE t SET x = x + 1");
    summa.misses(query).serves(query);
  }

  @Test
  void needsNoJavaToRunAsWrittenWhereNothingCanBeStored() {
    String query = "SELECT small, sum(x::float8 / 7) FROM t GROUP BY 1";
    summa.given(query);
    session.execute(
        "DELETE FROM t WHERE x = 5; COMMIT; BEGIN READ ONLY; SET LOCAL track_functions = 'all'");
    summa.assertRight(query);
    assertThat(session.column("SELECT funcname FROM pg_stat_xact_user_functions WHERE calls > 0"))
        .contains("_folded")
        .doesNotContain("_host");
    session.execute("COMMIT");
  }

  @Test
  void leavesAPagesKeysAloneIfOnlyItsStatesChange() {
    String query = "SELECT word, count(*) FROM t WHERE k < 9 GROUP BY 1";
    String keys = "SELECT xmin FROM summa._all_columns WHERE texts IS NOT NULL";
    summa.given(query);
    session.execute("INSERT INTO t (k, word) VALUES (1, 'w1')");
    assertKnown(query);
    List<String> before = session.column(keys);
    session.execute("INSERT INTO t (k, word) VALUES (1, 'w1')");
    assertKnown(query);
    assertThat(session.column(keys)).isNotEmpty().isEqualTo(before);
  }

  @Test
  void locksTheTableAsTheQueryWould() {
    summa.given(BY_KEY);
    session.execute("BEGIN");
    session.execute(summa.rewrite(BY_KEY));
    try (Session other = database.connect()) {
      assertThat(other.error("SET lock_timeout = '20ms'; TRUNCATE t").getSQLState())
          .isEqualTo("55P03");
    }
    session.execute("COMMIT");
  }

  @Test
  void answersWithoutStoringWhileTheCacheIsLockedAgainstWrites() {
    summa.given(BY_KEY);
    session.execute("INSERT INTO t (k, x) VALUES (77, 1); SET statement_timeout = '20s'");
    try (Session other = database.connect()) {
      other.execute("BEGIN; LOCK summa._all_entries, summa._all_plans IN SHARE MODE");
      assertKnown(BY_KEY);
      summa.assertRight("SELECT small, min(x) FROM t GROUP BY 1");
    }
  }

  @Test
  void aPlanIsNotKeptIfItsTableWasHiddenWhileItWasMade() {
    session.execute(
        """
      CREATE SCHEMA front; CREATE TABLE behind AS SELECT 1 AS x; SELECT summa.track('behind');
      CREATE FUNCTION slowly(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN PERFORM pg_advisory_xact_lock(7); RETURN $1; END';
      SET search_path = front, public
      """);
    String query = "SELECT sum(slowly(x)) FROM behind";
    try (Session other = database.connect()) {
      other.execute("SELECT pg_advisory_lock(7)");
      CompletableFuture<String> planned = CompletableFuture.supplyAsync(() -> summa.rewrite(query));
      PlainSql.await(
          "the fill",
          () -> other.value("SELECT count(*) > 0 FROM pg_locks WHERE NOT granted").equals("t"));
      other.execute("CREATE TABLE front.behind AS SELECT 5 AS x");
      other.execute("SELECT pg_advisory_unlock(7)");
      assertThat(session.value(planned.join())).isEqualTo("5");
    }
    summa.given("SELECT sum(x) FROM public.behind");
    assertThat(summa.javaCalls("SELECT sum(x) FROM public.behind")).isZero();
    session.execute("DROP SCHEMA front CASCADE");
  }
}
