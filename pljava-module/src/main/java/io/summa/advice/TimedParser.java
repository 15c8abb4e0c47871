package io.summa.advice;

import io.summa.catalog.Workload.Skip;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import net.sf.jsqlparser.parser.AbstractJSqlParser.Dialect;
import net.sf.jsqlparser.parser.CCJSqlParser;
import net.sf.jsqlparser.parser.StringProvider;
import net.sf.jsqlparser.statement.Statement;
import net.sf.jsqlparser.statement.select.Select;

/**
 * Runs JSqlParser, whose lookahead can take very long, in a thread of its own. The backend's thread
 * stays free to watch the time and to notice a cancel.
 */
final class TimedParser {
  private static final long PAUSE_MILLISECONDS = 50;

  /** A text that overflows this is refused, so the backend's larger stack can walk any other. */
  private static final long STACK_BYTES = 1 << 20;

  /** A query, and whether it has all of its text. */
  record Parsed(Select query, boolean whole) {}

  private final Duration limit;
  private final Runnable pause;
  private boolean loaded;

  /**
   * A parser for any number of texts.
   *
   * @param limit the time for each
   * @param pause throws if the caller's statement is cancelled
   */
  TimedParser(Duration limit, Runnable pause) {
    this.limit = limit;
    this.pause = pause;
  }

  /**
   * Reads a text, or else all but its last clause.
   *
   * @throws Skipped if neither is a query, or if the time is up
   */
  Parsed parse(QueryText text) {
    if (!loaded) {
      // Loading the classes is not the first text's fault.
      loaded =
          attempt("select sum(x) from t", Duration.ofMinutes(1).toNanos() + System.nanoTime())
              .isPresent();
    }
    long deadline = System.nanoTime() + limit.toNanos();
    return attempt(text.sql(), deadline)
        .map(query -> new Parsed(query, true))
        .or(
            () ->
                text.shortened()
                    .flatMap(shorter -> attempt(shorter.sql(), deadline))
                    .map(query -> new Parsed(query, false)))
        .orElseThrow(() -> new Skipped(Skip.UNREADABLE));
  }

  private Optional<Select> attempt(String sql, long deadline) {
    // CCJSqlParserUtil would need a permission that PL/Java does not grant.
    CCJSqlParser parser =
        new CCJSqlParser(new StringProvider(sql))
            .withDialect(Dialect.POSTGRESQL)
            .withAllowComplexParsing(true);
    FutureTask<Statement> task = new FutureTask<>(parser::Statement);
    Thread thread = new Thread(null, task, "summa advice", STACK_BYTES);
    thread.setDaemon(true);
    thread.start();
    try {
      do {
        pause.run();
        if (System.nanoTime() - deadline > 0) {
          throw new Skipped(Skip.TOO_SLOW);
        }
        thread.join(PAUSE_MILLISECONDS);
      } while (!task.isDone());
      return task.get() instanceof Select select ? Optional.of(select) : Optional.empty();
    } catch (ExecutionException failure) {
      if (failure.getCause() instanceof SecurityException
          || failure.getCause() instanceof LinkageError) {
        throw new IllegalStateException("JSqlParser cannot run: " + failure.getCause(), failure);
      }
      return Optional.empty();
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      throw new Skipped(Skip.TOO_SLOW);
    } finally {
      parser.interrupted = true;
    }
  }
}
