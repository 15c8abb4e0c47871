package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.TransactionState;

/**
 * Plain SQL through the native library. Outside these calls the session has summa.auto off, and is
 * the oracle.
 */
record PlainSql(Session session) {
  static final String WORKERS =
      "FROM pg_stat_activity WHERE backend_type = 'summa worker' AND datname = current_database()";
  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static final Duration SHORTEST_PAUSE = Duration.ofMillis(8);
  private static final Duration LONGEST_PAUSE = Duration.ofMillis(80);
  private static final String VERDICT = "answered by ";

  /** Some rows, and what the library has said of each statement that it looked at. */
  record Answer(Result rows, List<String> verdicts) {
    boolean bySumma() {
      return verdicts.contains(VERDICT + "summa");
    }

    /** Whether the worker has been asked to mend the miss. */
    boolean awaitsWorker() {
      return verdicts.stream()
          .anyMatch(verdict -> verdict.endsWith("no plan yet") || verdict.endsWith("not ready"));
    }
  }

  /** Skips the test where the server has not loaded the library. */
  static void requireLibrary() {
    try (Session session = Sandbox.connect("postgres", "postgres")) {
      assumeFalse(
          session
              .column("SELECT name FROM pg_settings WHERE name = 'summa.library_version'")
              .isEmpty(),
          "it needs the native library");
    }
  }

  /** Looks less often as time passes, so as to leave the processor to what it waits for. */
  static void await(String what, BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      long waited = System.nanoTime() - start;
      assertThat(waited).as("waiting for %s", what).isLessThan(PATIENCE.toNanos());
      LockSupport.parkNanos(
          Math.min(LONGEST_PAUSE.toNanos(), SHORTEST_PAUSE.toNanos() + waited / 4));
    }
  }

  /** Runs some work with summa.auto on. */
  <T> T on(Supplier<T> work) {
    session.execute("SET summa.auto = on; SET client_min_messages = debug1");
    try {
      return work.get();
    } finally {
      if (((BaseConnection) session.connection()).getTransactionState()
          != TransactionState.FAILED) {
        session.execute("SET summa.auto = off; RESET client_min_messages");
      }
    }
  }

  Answer ask(String query, Object... parameters) {
    return on(
        () ->
            new Answer(
                session.query(query, parameters),
                session.warnings().stream().filter(line -> line.startsWith(VERDICT)).toList()));
  }

  /** The same, held to the oracle. */
  Answer check(String query, Object... parameters) {
    Answer answer = ask(query, parameters);
    Result expected = session.query(query, parameters);
    assertThat(
            query.contains("ORDER BY")
                ? answer.rows().differenceInOrderFrom(expected)
                : answer.rows().differenceFrom(expected))
        .as(query)
        .isEmpty();
    return answer;
  }

  /** Repeats a query until summa answers it. */
  PlainSql learn(String query, Object... parameters) {
    await(query, () -> check(query, parameters).bySumma());
    return this;
  }

  /** Asserts a right answer from summa. */
  PlainSql answers(String query, Object... parameters) {
    assertThat(check(query, parameters).verdicts()).as(query).contains(VERDICT + "summa");
    return this;
  }

  /** Asserts a right answer from the plain plan, for a reason that EXPLAIN gives. */
  PlainSql declines(String query, String reason) {
    assertThat(check(query).bySumma()).as(query).isFalse();
    assertThat(explain(query)).contains("Answered By: the plain plan", reason);
    return this;
  }

  String explain(String query) {
    return on(() -> String.join("\n", session.column("EXPLAIN " + query)));
  }

  /** Asks, and after a miss gives the worker up to two turns. Any of the answers may be summa's. */
  List<Answer> insist(String query) {
    return insist(() -> ask(query));
  }

  List<Answer> insist(Supplier<Answer> asking) {
    List<Answer> answers = new ArrayList<>();
    do {
      String before = session.value("SELECT clock_timestamp()");
      answers.add(asking.get());
      if (!answers.get(answers.size() - 1).awaitsWorker()) {
        break;
      }
      awaitTurn(before);
    } while (answers.size() < 3);
    return answers;
  }

  /** The worker may also have put the request aside, and then stays idle. */
  private void awaitTurn(String since) {
    await(
        "the worker",
        () ->
            session
                .value(
                    "SELECT coalesce(bool_or(state = 'idle' AND (query_start > ?::timestamptz OR clock_timestamp() > ?::timestamptz + '0.3 s')), clock_timestamp() > ?::timestamptz + '3 s') "
                        + WORKERS,
                    since,
                    since,
                    since)
                .equals("t"));
  }
}
