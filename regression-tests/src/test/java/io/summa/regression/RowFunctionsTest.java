package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A user's function inside an aggregation. */
class RowFunctionsTest {
  private static final String QUERY = "SELECT g, f(x) FROM t GROUP BY 1";
  private static final String HELPERS =
      "SELECT count(*) FROM pg_proc WHERE pronamespace = 'public'::regnamespace AND proname ~ '^_summa_'";

  @AutoClose static final TestDatabase database = TestDatabase.with("SELECT");
  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @BeforeEach
  void declare() {
    session.startAfresh(
        Samples.TINY
            + """
            CREATE FUNCTION inner_step(x float8) RETURNS float8 IMMUTABLE PARALLEL SAFE RETURN 1 / (x - 40);
            CREATE FUNCTION score(x float8) RETURNS float8 IMMUTABLE PARALLEL SAFE RETURN nullif(x, 5) * inner_step(x);
            SELECT summa.define('f(x)', 'sum(score(x))');
            """);
  }

  @Test
  void anErrorOrANullSpoilsOnlyItsGroup() {
    session.assertSameRows(
        "SELECT g, sum(score(x)) FILTER (WHERE g = 'a') AS f FROM t GROUP BY 1", QUERY);
    assertThat(summa.expand(QUERY)).doesNotContain("public.f(");
    summa.assertRightOnEveryPath(QUERY);
    session.execute("INSERT INTO t VALUES (5, 'a', 40), (6, 'c', 1)");
    summa.serves(QUERY).serves("SELECT f(x) FROM t");
  }

  @Test
  void otherErrorsAreRaised() {
    session.execute(
        "CREATE OR REPLACE FUNCTION inner_step(x float8) RETURNS float8 IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RAISE $$no$$; END'");
    assertThat(session.error(QUERY).getSQLState()).isEqualTo("P0001");
  }

  @Test
  void sharesItsStatesUntilItChanges() {
    summa.define("mean_score(v)", "2 * avg(public.score(v))");
    summa.define("copied(x)", "f(x) + 1");
    String other = "SELECT g, mean_score(x), copied(x) FROM t GROUP BY 1";
    summa.given(QUERY).serves(other);
    for (String function : new String[] {"inner_step", "score"}) {
      String earlier = summa.rewrite(QUERY);
      session.execute(
          "CREATE OR REPLACE FUNCTION %s(x float8) RETURNS float8 IMMUTABLE RETURN x + 1"
              .formatted(function));
      summa.assertRight(other);
      session.assertSameRows(
          "SELECT g, sum(score(x)) AS f FROM t WHERE g = 'a' GROUP BY 1",
          "SELECT * FROM (" + earlier + ") q WHERE g = 'a'");
    }
    summa.given(QUERY).serves(other);
    session.execute("SELECT summa.undefine('f'); INSERT INTO t VALUES (5, 'a', 7)");
    summa.assertRight(other);
  }

  @Test
  void isNotCachedOnceItIsNoLongerImmutable() {
    summa.given(QUERY);
    session.execute("ALTER FUNCTION score STABLE");
    summa.misses(QUERY).misses(QUERY);
    assertThat(session.error("SELECT summa.define('g(x)', 'sum(score(x))')").getMessage())
        .contains("\"score\" is not IMMUTABLE");
  }

  @Test
  void cannotBeDroppedFromUnderTheAggregate() {
    summa.define("f(x)", "max(score(x)) + min(inner_step(x))");
    assertThat(session.value(HELPERS)).isEqualTo("5");
    assertThat(session.error("DROP FUNCTION score").getSQLState()).isEqualTo("2BP01");
    session.execute("DROP FUNCTION score CASCADE");
    assertThat(session.value(HELPERS)).isEqualTo("0");
  }

  @Test
  void isParallelOnlyWhereErrorsCanBeCaughtThere() {
    assertThat(session.value("SELECT proparallel FROM pg_proc WHERE proname = 'f'"))
        .isEqualTo(session.isAtLeast(17) ? "s" : "u");
    session.execute(
        "SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0");
    summa.assertRightOnEveryPath(QUERY);
  }

  @Test
  void needsTheCallersPrivilege() {
    session.execute(
        "CREATE ROLE row_functions_reader; GRANT SELECT ON t TO row_functions_reader; SET ROLE row_functions_reader");
    summa.given(QUERY).serves(QUERY);
    String earlier = summa.rewrite(QUERY);
    session.execute(
        "RESET ROLE; REVOKE EXECUTE ON FUNCTION score FROM PUBLIC; SET ROLE row_functions_reader");
    assertThat(session.error(QUERY).getSQLState()).isEqualTo("42501");
    assertThat(session.error(earlier).getSQLState()).isEqualTo("42501");
    session.execute(
        "RESET ROLE; DROP OWNED BY row_functions_reader; DROP ROLE row_functions_reader");
  }

  @Test
  void mayHaveAnyNameAndTypes() {
    String name = "\"it's @ %s \\ $1\n\"\"odd\"\"\"";
    session.execute(
        "CREATE FUNCTION " + name + "(a int, b numeric) RETURNS bigint IMMUTABLE RETURN a * b");
    summa.define("f(x)", "sum(sin(" + name + "(x * 1e8, 0.5) / 2)) FILTER (WHERE x > 5)");
    session.assertSameRows(
        "SELECT g, sum(sin(x * 0.25e8)) FILTER (WHERE g = 'a') AS f FROM t GROUP BY 1", QUERY);
    summa.assertRightOnEveryPath(QUERY);
    summa.serves(QUERY);
  }
}
