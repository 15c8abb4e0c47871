package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The native library stands in for the aggregates of {@link SketchesTest}, and changes no result.
 */
class NativeSketchesTest {
  @AutoClose static final TestDatabase database = TestDatabase.with(SketchesTest.TABLES);
  @AutoClose final Session session = database.connect();

  @BeforeEach
  void callPlainly() {
    PlainSql.requireLibrary();
    session.execute("SET summa.auto = off; SET jit = off");
  }

  @Test
  void survivesBytesThatAreNoSketch() {
    session.execute(
        """
        CREATE AGGREGATE pg_temp.merge(bytea) (SFUNC = summa._distinct_combine, STYPE = bytea);
        CREATE AGGREGATE pg_temp.add(integer) (SFUNC = summa._distinct_step, STYPE = bytea, INITCOND = '\\xffffff')
        """);
    // The first coupon has the rank 256, for which a dense sketch must grow.
    assertThat(session.value("SELECT length(pg_temp.add(i)) FROM v"))
        .isEqualTo(String.valueOf(256 * 1024));
    assertThat(
            session.value(
                "SELECT length(pg_temp.merge(repeat('z', n)::bytea)) FROM unnest('{3,4097,6}'::int[]) n"))
        .isEqualTo(String.valueOf(('z' + 1) * 1024));
    assertThat(session.value("SELECT summa._percentile_bucket('short')")).isNull();
  }

  /** The library stands in only for functions of summa's schema, so the copies run as PL/pgSQL. */
  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {"distinct; anyelement; word", "percentile; float8, float8; x, 0.3"})
  void keepsTheSameBytesInC(String sketch, String types, String arguments) {
    session.execute("BEGIN");
    for (String role : List.of("step", "combine")) {
      String name = "._" + sketch + "_" + role;
      session.execute(
          session
              .value("SELECT pg_get_functiondef(?::regproc)", "summa" + name)
              .replace("summa" + name, "public" + name));
    }
    for (String schema : List.of("summa", "public")) {
      session.execute(
          """
          CREATE AGGREGATE state_%1$s(%3$s) (SFUNC = %1$s._%2$s_step, STYPE = bytea, INITCOND = '');
          CREATE AGGREGATE merge_%1$s(bytea) (SFUNC = %1$s._%2$s_combine, STYPE = bytea, INITCOND = '')
          """
              .formatted(schema, sketch, types));
    }
    String query =
        "SELECT md5(state), md5(merge_%1$s(state) OVER (ORDER BY g)) AS up, md5(merge_%1$s(state) OVER (ORDER BY g DESC)) AS down"
            + " FROM (SELECT g, state_%1$s(%2$s) AS state FROM v GROUP BY g) states";
    session.assertSameRows(
        query.formatted("public", arguments), query.formatted("summa", arguments));
  }

  @Test
  void takesEveryStepInC() {
    Result expected = session.query(SketchesTest.BY_GROUP);
    session.execute(
        """
        BEGIN;
        SELECT summa._replace_source(oid, 'BEGIN RAISE ''not in C''; END') FROM pg_proc
        WHERE pronamespace = 'summa'::regnamespace AND proname ~ '^_(distinct|percentile|first|last)_step$|^_percentile_bucket$|^_(print|join|choose)_candidate'
        """);
    session.execute(SketchesTest.PARALLEL);
    assertThat(session.query(SketchesTest.BY_GROUP).differenceFrom(expected)).isEmpty();
  }

  @Test
  void showsOtherAggregatesAStateThatSqlCanRead() {
    session.execute(
        "CREATE AGGREGATE pg_temp.state(anyelement, anycompatible) (SFUNC = summa._last_step, STYPE = text[], SSPACE = 128,"
            + " COMBINEFUNC = summa._join_candidates)");
    assertThat(session.value("SELECT pg_temp.state(g, i)::text || summa.last(g, i) FROM v"))
        .isEqualTo("{\"{12}\",\"{8191}\"}12");
  }
}
