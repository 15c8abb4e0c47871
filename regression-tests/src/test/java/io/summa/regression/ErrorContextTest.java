package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.FieldSource;
import org.postgresql.util.ServerErrorMessage;

/** A user's mistake is not buried under the names of summa's inner functions. */
class ErrorContextTest {
  @AutoClose
  static final TestDatabase database =
      TestDatabase.with(
          """
          CREATE TABLE t AS SELECT i % 3 AS g, i::float8 AS x, now() AS at FROM generate_series(1, 30) i;
          CREATE VIEW v AS TABLE t;
          SELECT summa.track('t'), summa.define('rms(x)', 'sqrt(sum(x^2)/n)');
          SELECT summa.create_view('ratio', 'SELECT 1 / (count(*) - 30) AS r FROM t');
          """);

  static final Session session = database.connect();

  /** Each is a call, and the SQLSTATE of its error. */
  static final List<String> MISTAKES =
      """
      define('typo(x)', 'sqrt(summ(x))') 42883
      define('rms(x)', 'sum(x)') 42723
      define('a(x)', NULL) 22004
      define('absent.a(x)', 'sum(x)') 3F000
      undefine('summa.skewness') 2BP01
      undefine('absent') 42883
      shares('sum(x', 'sum(x)') 42601
      track('v') 42809
      track('t', NULL) 22004
      untrack(NULL) 22004
      expand('SELECT summ(x) FROM t') 42883
      rewrite('SELECT sum(y) FROM t') 42703
      rewrite('SELEC 1') 42601
      rewrite('SELECT sum(x) FROM t WHERE g = $1', '{a}') 22P02
      rewrite('SELECT sum(x) FROM t WHERE g = $1', '{1,2}') 42601
      rewrite_batch('{SELECT sum(x) FROM t,SELECT sum(y) FROM t}') 42703
      prefetch('SELECT sum(x) FROM absent') 42P01
      prefetch('SELECT 1', NULL) 22004
      explain('SELECT x, sum(g) FROM t') 42803
      explain('SELECT sum(y) FROM t WHERE g = $1', '{1}') 42703
      query('SELECT sum(y) FROM t') AS q(s float8) 42703
      query('SELECT sum(x) FROM t') AS q(s text) 42804
      query('SELECT 1 / (count(*) - 30) FROM t') AS q(s bigint) 22012
      query_json('SELECT sum(x) FROM t WHERE g = $1', '{a}') 22P02
      query_json(NULL) 22004
      plan_filters('SELECT sum(y) FROM t') 42703
      plan_grouping_sets('SELECT sum(y) FROM t') 42703
      mda('t', 't', '{sum(r.y)}', '{true}') 42703
      mda_query('t', 't', '{NULL}', '{true}') 22004
      create_view('v', 'SELECT sum(x) FROM t') 42P07
      create_view('w', 'SELECT sum(y) FROM t', true) 42703
      create_monitor('m', 'SELECT sum(x) FROM t', 'absent', '1 hour') 42703
      drop_monitor('absent') 42704
      create_synopsis('s', 't', '{y}', '{g}') 42703
      refresh_synopsis('absent') 42704
      divide_cells('{absent}', 10) 42704
      drop_synopsis('absent') 42704
      approx('SELECT sum(x) FROM t', 2) 22023
      approx('SELECT sum(y) FROM t') 42703
      approx('SELECT sum(x) FROM t') 42704
      undefine('a b') 22023
      clear_cache(NULL) 22004
      """
          .lines()
          .toList();

  private static ServerErrorMessage assertShort(String sql, String code) {
    ServerErrorMessage error = session.error(sql);
    assertThat(error.getSQLState()).as(error.getMessage()).isEqualTo(code);
    assertThat(String.valueOf(error.getWhere()).lines()).hasSizeLessThanOrEqualTo(2);
    return error;
  }

  @ParameterizedTest
  @FieldSource("MISTAKES")
  void hasAtMostTwoLines(String mistake) {
    int space = mistake.lastIndexOf(' ');
    assertShort("SELECT * FROM summa." + mistake.substring(0, space), mistake.substring(space + 1));
  }

  @Test
  void holdsForEveryFunctionThatTakesInput() {
    assertThat(
            session.column(
                """
                SELECT DISTINCT proname FROM pg_proc WHERE pronamespace = 'summa'::regnamespace AND prokind = 'f'
                  AND proname !~ '^_' AND pronargs > pronargdefaults"""))
        .isSubsetOf(MISTAKES.stream().map(call -> call.substring(0, call.indexOf('('))).toList());
  }

  @Test
  void holdsForAggregatesViewsAndPrivileges() {
    assertShort("SELECT summa.approx_quantile(x, 2) FROM t", "22023");
    assertShort("SELECT summa.approx_percentile(x, 2) FROM t", "22023");
    assertShort("SELECT summa.first(x, point(x, x)) FROM t", "42883");
    assertShort("TABLE ratio", "22012");
    session.execute("SET ROLE pg_monitor");
    try {
      assertShort("SELECT summa.track('t')", "42501");
      assertShort("SELECT summa.rewrite('SELECT sum(x) FROM t')", "42501");
      assertShort("SELECT summa.query_json('SELECT sum(x) FROM t')", "42501");
      assertShort("SELECT summa.clear_all_caches()", "42501");
      assertShort("SELECT summa.repair()", "42501");
    } finally {
      session.execute("RESET ROLE");
    }
  }

  @Test
  void keepsThePointerIntoTheQuery() {
    ServerErrorMessage error =
        assertShort("SELECT summa.rewrite('SELECT sum(xx) FROM t')", "42703");
    assertThat(error.getInternalQuery()).isEqualTo("SELECT sum(xx) FROM t");
    assertThat(error.getInternalPosition()).isEqualTo(12);
    assertThat(error.getHint()).contains("t.x");
  }
}
