package io.summa.benchmark.suite;

import static java.util.Objects.requireNonNull;

import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.engine.Summa;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.report.Figure;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Answers a query as the first statement of one connection after another, and counts JVMs. */
final class NewConnections {
  private @Nullable Postgres current;
  private int opened;
  private int withJvm;

  /** Connecting is not timed. */
  Contender contender(String name, String query) {
    return Contender.of(name, () -> new Summa(requireNonNull(current)).answer(query))
        .beforeEach(this::open)
        .afterEach(this::inspectAndClose);
  }

  /** The same for any statement, after a step that is not timed. */
  Contender first(String name, String sql, Contender.Step step) {
    return Contender.of(name, () -> requireNonNull(current).query(sql))
        .beforeEach(
            () -> {
              step.run();
              open();
            })
        .afterEach(this::inspectAndClose);
  }

  Figure jvmStarts() {
    return Figure.observation(
        "new connections that start a JVM", withJvm + " of " + opened, "none", withJvm == 0);
  }

  private void open() throws SQLException {
    current = new Postgres();
    opened++;
  }

  private void inspectAndClose() throws SQLException {
    try (Postgres postgres = requireNonNull(current)) {
      if (postgres.backend().jvmHost().isPresent()) {
        withJvm++;
      }
    }
  }
}
