package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.util.ServerErrorMessage;

/** Queries with $1, $2 and so on, against PREPARE and EXECUTE. */
class ParametersTest {
  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @BeforeEach
  void startAfresh() {
    session.startAfresh(
        """
        DEALLOCATE ALL;
        CREATE TYPE mood AS ENUM ('sad', 'glad');
        CREATE TABLE t AS
        SELECT i % 5 AS k, (ARRAY['a', 'it''s', '100%', '\\', '$1'])[1 + i % 5] AS word, i AS x,
               date '2024-01-01' + i % 7 AS day, (enum_range(NULL::mood))[1 + i % 2] AS mood
        FROM generate_series(1, 500) i;
        ANALYZE t;
        SELECT summa.track('t');
        """);
  }

  /** The statement with which PostgreSQL runs a query for some values. */
  private static String executed(String query, String... values) {
    session.execute("DEALLOCATE ALL; PREPARE summa_query AS " + query);
    return Arrays.stream(values)
        .map(value -> value == null ? "NULL" : "'" + value.replace("'", "''") + "'")
        .collect(Collectors.joining(", ", "EXECUTE summa_query(", ")"));
  }

  private void assertRight(String query, String... values) {
    session.assertSameRows(executed(query, values), summa.rewrite(query, values));
  }

  private void assertKnown(String query, String... values) {
    summa.answersWithoutJava(executed(query, values), () -> summa.rewrite(query, values));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      SELECT sum(x) FROM t WHERE k = $1                                   | 1            | 2
      SELECT k, avg(x) FROM t WHERE word <> $1 GROUP BY k                 | it's         | 100%
      SELECT k, sum(x) FROM t WHERE k = ANY ($1) GROUP BY k               | {1,2}        | {}
      SELECT day, count(*) FROM t WHERE day >= $1 GROUP BY 1              | Jan 3 2024   | infinity
      SELECT count(*) FROM t WHERE mood = $1                              | sad          | glad
      SELECT k, sum(x * $1) FROM t GROUP BY k                             | 2            | -3
      SELECT x % $1, count(*) FROM t GROUP BY x % $1                      | 2            | 3
      SELECT k, sum(x) FROM t GROUP BY k HAVING sum(x) > $1               | 25000        | 0
      SELECT k, sum(x) FROM t GROUP BY k ORDER BY k LIMIT $1              | 2            | 4
      SELECT $1::text, $1, max(x) FROM t                                  | a            | b
      SELECT count(*) FILTER (WHERE x > $1), count(*) FROM t              | 100          | 400
      SELECT k, summa.quadratic_mean(x) FROM t WHERE x < $1 GROUP BY CUBE (k) | 100      | 7
      SELECT '$2 %s', /* $3 */ $q$ $4 $q$ AS "$5", count(*) FROM t WHERE k = $1 | 1      | 3
      SELECT x FROM t WHERE x = $1                                        | 1            | 2
      """)
  void agreesWithExecute(String query, String first, String second) {
    for (String value : Arrays.asList(first, second, null, first)) {
      assertRight(query, value);
    }
    session.execute("INSERT INTO t SELECT * FROM t LIMIT 7");
    assertRight(query, second);
  }

  @Test
  void needsNoJavaForAnotherValue() {
    String query = "SELECT word, sum(x * $1) FROM t GROUP BY 1";
    assertRight(query, "10");
    try (Session connection = database.connect()) {
      Summa other = new Summa(connection);
      other.session().execute("BEGIN; SET LOCAL track_functions = 'all'");
      other
          .session()
          .assertSameRows(query.replace("$1", "300"), other.rewrite(query, new String[] {"300"}));
      assertThat(other.session().column("SELECT funcname FROM pg_stat_xact_user_functions"))
          .contains("_fill")
          .doesNotContain("_host");
      other.session().execute("COMMIT");
    }
    session.execute("INSERT INTO t (word, x) VALUES ('a', 20), ('b', 400)");
    assertKnown(query, "10");
    assertKnown(query, "300");
    assertThat(session.column("SELECT DISTINCT parameters FROM summa.cached_states"))
        .containsExactlyInAnyOrder("{10}", "{300}");
  }

  @Test
  void sharesAnEntryThatHasTheColumnAsAKey() {
    summa.given("SELECT k, word, sum(x) FROM t GROUP BY 1, 2");
    String query = "SELECT word, sum(x) FROM t WHERE k = $1 GROUP BY 1";
    assertRight(query, "1");
    assertKnown(query, "4");
    assertThat(session.column("SELECT entry FROM summa.cache_entries")).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "'; DROP TABLE t; --",
        "\\",
        "\\'",
        "%s %1$L",
        "$1",
        "$2",
        "NULL",
        "{a,\"b\"}",
        ""
      })
  void neverReadsAValueAsSql(String value) {
    assertRight("SELECT $1 || word, count(*) FROM t WHERE word <> $1 GROUP BY 1", value);
    assertRight("SELECT $1::text", value);
    session.execute("SET standard_conforming_strings = off; SET escape_string_warning = off");
    assertThat(
            session.value(
                summa.rewrite(
                    "SELECT $1::text || min(left(word, 0)) FROM t", new String[] {value})))
        .isEqualTo(value);
  }

  @Test
  void readsAValueUnderTheSettingsOfTheCall() {
    String query = "SELECT count(*), min(day) - date '2024-01-01' FROM t WHERE day >= $1";
    session.execute("SET DateStyle = 'ISO, DMY'");
    String text = summa.rewrite(query, new String[] {"03/01/2024"});
    session.execute("SET DateStyle = 'ISO, MDY'");
    session.assertSameRows(executed(query, "2024-01-03"), text);
    assertRight(query, "03/01/2024");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      SELECT sum(x) FROM t WHERE k = $1              | one
      SELECT sum(x) FROM t WHERE k = $1              | 99999999999
      SELECT sum(x) FROM t WHERE k = $1              | 1,2
      SELECT sum(x) FROM t WHERE k BETWEEN $1 AND $2 | 1
      SELECT sum(x) FROM t WHERE mood = $1           | cross
      SELECT sum(x) / $1 FROM t                      | 0
      """)
  void raisesTheErrorsOfExecute(String query, String list) {
    String[] values = list.split(",", -1);
    ServerErrorMessage expected = session.error(executed(query, values));
    for (int round = 0; round < 2; round++) {
      ServerErrorMessage actual = session.error("SELECT summa.query_json(?, ?)", query, values);
      assertThat(actual.getSQLState()).isEqualTo(expected.getSQLState());
      assertThat(actual.getMessage()).isEqualTo(expected.getMessage());
      assertThat(actual.getDetail()).isEqualTo(expected.getDetail());
      // The second round meets a known text.
      session.execute(
          "SELECT summa.rewrite(?, ?)",
          query,
          query.contains("$2") ? new String[2] : new String[1]);
    }
    assertThat(session.column("SELECT name FROM pg_prepared_statements WHERE from_sql"))
        .containsExactly("summa_query");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT sum(x) FROM t WHERE k = $2",
        "SELECT sum(x) FROM t WHERE $1 IS NULL",
        "SELECT sum(y) + $1 FROM t"
      })
  void raisesTheErrorsOfPrepare(String query) {
    assertThat(session.error("SELECT summa.rewrite(?, '{1}')", query).getMessage())
        .isEqualTo(session.error("PREPARE p AS " + query).getMessage());
  }

  @Test
  void takesThemInEveryFunction() {
    String query = "SELECT sum(x) AS total FROM t WHERE k = $1";
    String expected = session.value(executed(query, "2"));
    session.execute("SELECT summa.prefetch(?, '{2}')", query);
    assertThat(session.column("SELECT summa.explain(?, '{2}')", query))
        .anyMatch(line -> line.contains("$1"));
    assertThat(session.value("SELECT * FROM summa.query(?, '{2}') q(total bigint)", query))
        .isEqualTo(expected);
    assertThat(session.value("SELECT summa.query_json(?, '{2}') ->> 'total'", query))
        .isEqualTo(expected);
    assertThat(session.value("SELECT max(hits) FROM summa.cached_states")).isEqualTo("2");
    assertThat(session.error("SELECT summa.rewrite(?)", query).getSQLState()).isEqualTo("42P02");
    assertThat(session.error("SELECT summa.rewrite(?, NULL)", query).getSQLState())
        .isEqualTo("22004");
  }

  @Test
  void readsAValueByItsTypesInputFunction() {
    session.execute(
        """
        CREATE FUNCTION to_mood(text) RETURNS mood IMMUTABLE RETURN 'glad'::mood;
        CREATE CAST (text AS mood) WITH FUNCTION to_mood AS ASSIGNMENT;
        CREATE DOMAIN code AS varchar(3)""");
    summa.given("SELECT mood, sum(x) FROM t GROUP BY 1");
    assertRight("SELECT mood, sum(x) FROM t WHERE mood = $1 GROUP BY 1", "sad");
    assertKnown("SELECT mood, sum(x) FROM t WHERE mood = $1 GROUP BY 1", "sad");

    String query = "SELECT sum(x) FROM t WHERE word = $1::code";
    assertRight(query, "a");
    assertThat(session.error("SELECT summa.rewrite(?, '{100%}')", query).getMessage())
        .isEqualTo(session.error(executed(query, "100%")).getMessage());
  }

  @Test
  void keepsAValueThatPrintsAsAnother() {
    assertRight("SELECT count(*) FROM t WHERE $1 = 'a & (b & c)'::tsquery", "a&(b&c)");
    assertRight("SELECT count(*), int4in($1) FROM t", "7");
  }

  @Test
  void takesATypeThatTheRoleMayNotName() {
    String role = database.name() + "_reader";
    session.execute(
        """
        CREATE SCHEMA hidden;
        ALTER TYPE mood SET SCHEMA hidden;
        CREATE ROLE %1$s;
        GRANT USAGE ON SCHEMA public TO %1$s;
        GRANT SELECT ON t TO %1$s;
        SET ROLE %1$s"""
            .formatted(role));
    assertRight("SELECT sum(x) FROM t WHERE mood = $1 AND k < $2", "sad", "3");
    assertThat(session.warnings()).isEmpty();
    session.execute(
        "RESET ROLE; DROP SCHEMA hidden CASCADE; DROP OWNED BY %1$s; DROP ROLE %1$s"
            .formatted(role));
  }
}
