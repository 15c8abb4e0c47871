package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Nobody should have to turn JIT off, which would compile an exact pass that seldom runs. */
class JitTest {
  private static final String QUERY = "SELECT g, summa.quadratic_mean(x) FROM t GROUP BY 1";

  @AutoClose
  static final TestDatabase database =
      TestDatabase.with(
          "CREATE TABLE t AS SELECT i % 3 AS g, i::float8 AS x FROM generate_series(1, 1000) i; ANALYZE t");

  @Test
  void runsADearExpansionWithoutIt() {
    try (Session session = database.connect()) {
      session.execute("SET jit = on; SET cpu_tuple_cost = 1000");
      String rewritten = new Summa(session).rewrite(QUERY);
      assertThat(rewritten).contains("summa.query(");
      session.execute("RESET cpu_tuple_cost");
      session.assertSameRows(QUERY, rewritten);
    }
  }

  @Test
  void leavesACheapOneToTheCaller() {
    try (Session session = database.connect()) {
      session.execute("SET jit = on; SELECT summa.clear_cache()");
      String rewritten = new Summa(session).rewrite(QUERY + " ORDER BY 1");
      assertThat(rewritten).doesNotContain("summa.query(");
      session.assertSameRows(QUERY, rewritten);
    }
  }
}
