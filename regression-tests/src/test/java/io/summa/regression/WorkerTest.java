package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The background worker is there when it is needed, is in nobody's way, and has no rights of its
 * own.
 */
class WorkerTest {
  private static final String SUM = "SELECT sum(x) FROM t";
  private static final String SLOW = "SELECT sum(slow(x)) FROM t";

  @AutoClose
  final TestDatabase database =
      TestDatabase.with(
          """
      CREATE TABLE t AS SELECT i AS x FROM generate_series(1, 1000) i; SELECT summa.track('t');
      CREATE FUNCTION slow(x int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS
      $$ BEGIN PERFORM pg_sleep(100) WHERE current_setting('summa.is_worker')::boolean; RETURN x; END $$
      """);

  final Session session = database.connect();
  final PlainSql plain = new PlainSql(session);

  @BeforeAll
  static void requireLibrary() {
    PlainSql.requireLibrary();
  }

  private void awaitWorkers(int count, String condition) {
    PlainSql.await(
        count + " workers with " + condition,
        () ->
            session
                .value("SELECT count(*) " + PlainSql.WORKERS + " AND " + condition)
                .equals(String.valueOf(count)));
  }

  private void startSlowFill() {
    PlainSql.await(
        "a slow fill",
        () ->
            !plain.check(SLOW).bySumma()
                && session
                    .value("SELECT count(*) " + PlainSql.WORKERS + " AND wait_event = 'PgSleep'")
                    .equals("1"));
  }

  private void under(String setting, String value, Runnable work) {
    session.execute("ALTER SYSTEM SET " + setting + " = '" + value + "'");
    try {
      session.execute("SELECT pg_reload_conf()");
      PlainSql.await(setting, () -> session.value("SHOW " + setting).equals(value));
      work.run();
    } finally {
      session.execute("ALTER SYSTEM RESET " + setting);
      session.execute("SELECT pg_reload_conf()");
    }
  }

  @Test
  void startsOnDemandAndLeavesWhenIdle() {
    awaitWorkers(0, "true");
    plain.learn(SUM);
    under("summa.idle_timeout", "200ms", () -> awaitWorkers(0, "true"));
    plain.answers(SUM).learn("SELECT max(x) FROM t");
  }

  @Test
  void foldsEntriesThatAreInUseAndCountsTheirHits() {
    plain.learn(SUM);
    session.execute("INSERT INTO t VALUES (1)");
    plain.answers(SUM);
    session.execute("INSERT INTO t VALUES (2)");
    PlainSql.await(
        "a fold",
        () ->
            session
                .value("SELECT bool_and(fresh AND hits >= 3) FROM summa.cached_states")
                .equals("t"));
    plain.answers(SUM);
  }

  @Test
  void doesNotRefillACacheThatWasCleared() {
    plain.learn(SUM);
    PlainSql.await(
        "its count",
        () -> session.value("SELECT min(hits) > 1 FROM summa.cached_states").equals("t"));
    plain.answers(SUM);
    String cleared = session.value("SELECT clock_timestamp(), summa.clear_cache()");
    awaitWorkers(1, "state = 'idle' AND query_start > '" + cleared + "'");
    assertThat(session.column("SELECT entry FROM summa.cache_entries")).isEmpty();
  }

  @Test
  void givesWayToDdl() {
    for (String change :
        List.of("ALTER TABLE t ADD y int", "CREATE INDEX CONCURRENTLY ON t (x)", "VACUUM FULL t")) {
      startSlowFill();
      session.execute("SET statement_timeout = '10s'");
      session.execute(change);
    }
    session.execute("DROP FUNCTION slow; TRUNCATE t");
    plain.learn(SUM);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void givesWayToCopyingAndDroppingItsDatabase(boolean busy) {
    plain.learn(SUM);
    if (busy) {
      startSlowFill();
    }
    session.close();
    String copy = database.name() + "_copy";
    try (Session outside = Sandbox.connect("postgres", "postgres")) {
      outside.execute("CREATE DATABASE " + copy + " TEMPLATE " + database.name());
      try (Session inside = Sandbox.connect(copy, "postgres")) {
        new PlainSql(inside).answers(SUM).learn("SELECT min(x) FROM t");
      }
      outside.execute("DROP DATABASE " + copy);
    }
  }

  @Test
  void queriesRunPlainlyWhileItIsStuckKilledOrForbidden() {
    startSlowFill();
    for (int i = 0; i < 300; i++) {
      assertThat(plain.check("SELECT sum(x) AS sum_" + i + " FROM t").bySumma()).isFalse();
    }
    session.execute("SELECT pg_terminate_backend(pid) " + PlainSql.WORKERS);
    plain.learn(SUM);
    under(
        "summa.max_workers",
        "0",
        () -> {
          awaitWorkers(0, "true");
          plain.answers(SUM).declines("SELECT max(x) FROM t", "no plan yet");
          awaitWorkers(0, "true");
        });
  }

  @Test
  void givesUpAFillThatTakesTooLong() {
    plain.learn(SUM);
    under(
        "summa.fill_timeout",
        "3s",
        () -> {
          startSlowFill();
          plain.learn("SELECT max(x) FROM t");
        });
  }

  @Test
  void runsAUsersFunctionAsThatUserAndNoMore() {
    String role = database.name() + "_user";
    session.execute(
        """
        CREATE ROLE %1$s; GRANT SELECT ON t TO %1$s; CREATE TABLE secret AS SELECT 1;
        CREATE FUNCTION refuses(statement text) RETURNS boolean LANGUAGE plpgsql AS
        $$ BEGIN EXECUTE statement; RETURN false; EXCEPTION WHEN insufficient_privilege THEN RETURN true; END $$;
        CREATE FUNCTION confined(x int) RETURNS boolean IMMUTABLE LANGUAGE plpgsql AS $$
        BEGIN
          RETURN NOT current_setting('summa.is_worker')::boolean OR x > 1 OR current_user = '%1$s' AND session_user = '%1$s'
            AND public.refuses('TABLE public.secret') AND public.refuses('RESET ROLE') AND public.refuses('SET SESSION AUTHORIZATION postgres')
            AND public.refuses('CREATE TEMPORARY TABLE left_behind ()');
        END $$;
        SET ROLE %1$s
        """
            .formatted(role));
    plain.learn("SELECT bool_and(confined(x)) FROM t");
    assertThat(session.column("SELECT owner FROM summa.cache_entries")).containsExactly(role);
  }

  @Test
  void terminatingASessionInAFillLeavesTheServerRunning() {
    Session victim = database.connect();
    String pid = victim.value("SELECT pg_backend_pid()");
    session.execute(
        "CREATE FUNCTION stuck(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(100); RETURN $1; END'");
    CompletableFuture<Void> fill =
        CompletableFuture.runAsync(
            () -> victim.execute("SELECT summa.prefetch('SELECT sum(stuck(x)) FROM t')"));
    PlainSql.await(
        "the fill",
        () ->
            "PgSleep"
                .equals(
                    session.value("SELECT wait_event FROM pg_stat_activity WHERE pid = " + pid)));
    assertThat(session.value("SELECT pg_terminate_backend(" + pid + ", 30000)")).isEqualTo("t");
    assertThat(fill).failsWithin(Duration.ofSeconds(10));
    assertThat(session.value(SUM)).isEqualTo("500500");
  }

  @Test
  void warmsAnEntryUnderWritesThatOverlapEveryFill() {
    session.execute(
        "CREATE FUNCTION lazy(x int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_sleep(0.5) WHERE x = 1 AND current_setting('summa.is_worker')::boolean; RETURN x; END $$");
    PlainSql.await(
        "a hit",
        () -> {
          session.execute("INSERT INTO t VALUES (2)");
          return plain.check("SELECT sum(lazy(x)) FROM t").bySumma();
        });
    assertThat(session.value("SELECT count(*) FROM summa.cache_entries")).isEqualTo("1");
  }

  @Test
  void canBeEndedByWhoeverMayEndAllSessions() {
    plain.learn(SUM);
    session.execute(
        "CREATE ROLE %1$s_operator IN ROLE pg_signal_backend, pg_monitor; SET ROLE %1$s_operator"
            .formatted(database.name()));
    assertThat(session.value("SELECT pg_terminate_backend(pid) " + PlainSql.WORKERS))
        .isEqualTo("t");
  }

  @Test
  void takesTurnsAmongMoreDatabasesThanThereAreWorkers() {
    under(
        "summa.max_workers",
        "1",
        () -> {
          plain.learn(SUM);
          try (TestDatabase other =
              TestDatabase.with("CREATE TABLE t AS SELECT 1 AS x; SELECT summa.track('t')")) {
            new PlainSql(other.connect()).learn(SUM);
            awaitWorkers(0, "true");
          }
        });
  }
}
