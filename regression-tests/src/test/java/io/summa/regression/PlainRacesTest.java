package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Readers of plain SQL beside writers, DDL and the worker. */
class PlainRacesTest {
  private static final String SUM = "SELECT sum(f(x)) FROM t";

  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session first = database.connect();
  @AutoClose static final Session second = database.connect();
  final PlainSql reader = new PlainSql(first);
  final PlainSql other = new PlainSql(second);

  @BeforeEach
  void createTables() {
    PlainSql.requireLibrary();
    second.reset();
    first.startAfresh(
        """
        CREATE TABLE t AS SELECT i % 4 AS writer, i % 10 AS g, i % 97 AS x FROM generate_series(1, 2000) i;
        CREATE FUNCTION f(int) RETURNS int IMMUTABLE RETURN $1; SELECT summa.track('t')
        """);
  }

  static Stream<Arguments> races() {
    return Stream.of("READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE")
        .flatMap(
            level ->
                Stream.of(
                        "INSERT INTO t VALUES (0, 0, 100)",
                        "DELETE FROM t WHERE g = 2",
                        "CREATE OR REPLACE FUNCTION f(int) RETURNS int IMMUTABLE RETURN 2 * $1",
                        "SELECT summa.clear_cache(); INSERT INTO t VALUES (0, 0, 100)",
                        "ALTER TABLE t DISABLE TRIGGER ALL; UPDATE t SET x = 1 WHERE g = 2; ALTER TABLE t ENABLE TRIGGER ALL")
                    .map(change -> Arguments.of(level, change)));
  }

  @ParameterizedTest
  @MethodSource("races")
  void anOpenTransactionSeesWhatThePlainQueryDoes(String level, String change) {
    reader.learn(SUM);
    first.execute("BEGIN ISOLATION LEVEL " + level);
    assertThat(reader.check(SUM).bySumma()).isEqualTo(!level.equals("SERIALIZABLE"));
    second.execute(change);
    reader.check(SUM);
    other.learn(SUM);
    reader.check(SUM);
    // With a write of its own, it has seen as many as the other session's entry has.
    first.execute("INSERT INTO t VALUES (0, 1, 1000)");
    reader.check(SUM);
    other.answers(SUM);
    first.execute("COMMIT");
    reader.learn(SUM);
  }

  @ParameterizedTest
  @ValueSource(strings = {"READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"})
  void aWriteThatBeganBeforeTheFillCommitsAfterIt(String level) {
    second.execute("BEGIN ISOLATION LEVEL " + level + "; INSERT INTO t VALUES (0, 0, 100)");
    reader.learn(SUM);
    other.check(SUM);
    second.execute("COMMIT");
    reader.learn(SUM);
  }

  @Test
  void aReaderThatHasWaitedForAReloadSeesTheNewRows() throws Exception {
    reader.learn(SUM);
    second.execute("BEGIN; TRUNCATE t; INSERT INTO t VALUES (0, 0, 42)");
    CompletableFuture<PlainSql.Answer> answer =
        CompletableFuture.supplyAsync(() -> reader.ask(SUM));
    PlainSql.await(
        "the reader",
        () -> second.value("SELECT count(*) > 0 FROM pg_locks WHERE NOT granted").equals("t"));
    second.execute("COMMIT");
    assertThat(answer.get().rows().rows()).containsExactly(List.of("42"));
  }

  @Test
  void readersAgreeWithTheOracleUnderSteadyWrites() throws Exception {
    List<String> queries =
        List.of(
            "SELECT g, count(*), avg(x) FROM t GROUP BY 1",
            "SELECT variance(x) FROM t WHERE g < 5");
    List<String> writes =
        List.of(
            "INSERT INTO t VALUES (%1$d, %2$d %% 10, %2$d)",
            "UPDATE t SET g = (g + 1) %% 10 WHERE writer = %1$d AND x = %2$d",
            "DELETE FROM t WHERE writer = %1$d AND x = %2$d",
            "BEGIN; DELETE FROM t WHERE writer = %1$d AND x = %2$d; ROLLBACK");
    queries.forEach(query -> reader.learn(query));
    AtomicInteger answered = new AtomicInteger();
    int turns = 150;
    List<Callable<Integer>> clients =
        IntStream.range(0, 4)
            .<Callable<Integer>>mapToObj(
                number ->
                    () -> {
                      Random random = new Random(number);
                      try (Session own = database.connect()) {
                        for (int turn = 0; turn < turns; turn++) {
                          own.execute(
                              writes
                                  .get(random.nextInt(writes.size()))
                                  .formatted(number, random.nextInt(97)));
                          own.execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
                          answered.addAndGet(
                              new PlainSql(own).check(queries.get(turn % 2)).bySumma() ? 1 : 0);
                          own.execute("COMMIT");
                        }
                      }
                      return number;
                    })
            .toList();
    ExecutorService threads = Executors.newFixedThreadPool(clients.size());
    try {
      for (Future<Integer> done : threads.invokeAll(clients)) {
        done.get();
      }
    } finally {
      threads.shutdownNow();
    }
    System.out.printf("%d of %d reads were answered by summa%n", answered.get(), 4 * turns);
    assertThat(answered.get()).isGreaterThan(2 * turns);
  }

  @Test
  void aReaderNeitherKeepsNorAwaitsALockOfTheCache() {
    reader.learn(SUM);
    first.execute("BEGIN");
    reader.answers(SUM);
    second.execute("BEGIN; SET LOCAL lock_timeout = '10s'; LOCK summa._all_entries");
    assertThat(reader.check(SUM).verdicts()).singleElement().asString().contains("lock timeout");
    second.execute("COMMIT");
    reader.answers(SUM);
  }
}
