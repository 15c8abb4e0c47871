package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A query keeps the parts of its meaning that its printed form does not show. */
class MeaningTest {
  @AutoClose
  static final TestDatabase database =
      TestDatabase.with("CREATE SCHEMA ext; CREATE EXTENSION citext SCHEMA ext");

  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @BeforeEach
  void createTables() {
    session.startAfresh(
        """
        CREATE TABLE t (id int PRIMARY KEY, e ext.citext, n numeric, fixed numeric(5, 2), at timestamptz, span text);
        INSERT INTO t VALUES (1, 'Bob', 1, 1, '2024-03-09 12:00Z', '(,now]'), (2, 'bob', 1.000000000000000000000000, 1, '2024-03-10 12:00Z', '(,now]');
        CREATE TABLE u (e ext.citext); INSERT INTO u VALUES ('BOB');
        SELECT summa.track('t'), summa.track('u'); SET summa.eager = on
        """);
  }

  private void createViews(String query) {
    session.execute("CREATE VIEW plain AS " + query);
    session.execute("SELECT summa.create_view('cached', ?)", query);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT count(*) FROM t JOIN u USING (e)",
        "SELECT count(*) FROM t WHERE e IS DISTINCT FROM 'BOB'",
        "SELECT count(nullif(e, 'BOB')) FROM t",
        "SELECT sum(CASE e WHEN 'BOB' THEN 1 END) FROM t",
        "SELECT count(*) FROM t WHERE (e, id) < ('BOB', 2)"
      })
  void anOperatorThatIsNotPrintedStaysTheSame(String query) {
    String with = "SET search_path = public, ext";
    String without = "SET search_path = public";
    for (String creator : new String[] {with, without}) {
      session.execute("DROP VIEW IF EXISTS plain, cached; " + creator);
      createViews(query);
      for (String reader : new String[] {without, with, without}) {
        session.execute(reader);
        summa.assertRight(query);
        session.assertSameRows("TABLE plain", "TABLE cached");
      }
    }
  }

  @Test
  void anOperatorThatIsPrintedIsCached() {
    session.execute("SET search_path = public, ext; RESET summa.eager");
    String query = "SELECT count(*) FROM t JOIN u ON t.e = u.e";
    createViews(query);
    summa.given(query).serves(query);
    assertThat(summa.scansOf("^[tu]$", "TABLE cached")).isZero();
    assertThat(session.value("TABLE cached")).isEqualTo("2");
  }

  @Test
  void anOverloadTakesOverNoCall() {
    String query = "SELECT pg_catalog.concat(id, 'x'), sum(n) FROM t GROUP BY id";
    createViews(query);
    summa.given(query);
    session.execute(
        "CREATE FUNCTION concat(int, text) RETURNS text IMMUTABLE LANGUAGE sql RETURN 'mine'");
    summa.assertRightOnEveryPath(query);
    summa.assertRightOnEveryPath(query.replace("pg_catalog.", ""));
    session.assertSameRows("TABLE plain", "TABLE cached");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT (SELECT to_jsonb(z) FROM (SELECT id) z), sum(n) FROM t GROUP BY id",
        "SELECT (SELECT jsonb_agg(z) FROM (SELECT DISTINCT id, 1 AS one UNION SELECT id, 2) z), sum(n) FROM t GROUP BY ROLLUP (id)",
        "SELECT to_jsonb(l) FROM t b, LATERAL (SELECT b.id, count(*) FROM t r WHERE r.id < b.id) l"
      })
  void anInnerColumnKeepsItsName(String query) {
    assertThat(summa.rewrite(query)).isNotEqualTo(query);
    summa.assertRight(query);
  }

  @Test
  void aWindowFrameReadsTheTimeZone() {
    String query =
        "SELECT max(c) FROM (SELECT count(*) OVER (ORDER BY at RANGE '1 day' PRECEDING) c FROM t) z";
    session.execute("SET timezone = 'UTC'");
    summa.given(query).serves(query);
    session.execute("SET timezone = 'America/New_York'");
    summa.misses(query);
  }

  @Test
  void aPrimaryKeyMustStillHold() {
    String query = "SELECT id, span, sum(n) FROM t GROUP BY id";
    summa.given(query).serves(query);
    session.execute("BEGIN; ALTER TABLE t DROP CONSTRAINT t_pkey");
    assertThat(session.error("SELECT summa.query_json(?)", query).getSQLState()).isEqualTo("42803");
    session.execute(
        "ROLLBACK; CREATE TABLE child () INHERITS (t); INSERT INTO child (id) VALUES (1)");
    assertThat(summa.rewrite(query)).isEqualTo(query);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "at <@ span::tstzrange",
        "at <@ '{(,now]}'::tstzmultirange",
        "at < ANY ('{now}'::timestamptz[])",
        "at < E'n\\x6fw'",
        "at < U&'n\\006fw'",
        "at < 'no'\n'w'"
      })
  void theCurrentTimeIsNeverStored(String condition) {
    String query = "SELECT count(*) FROM t WHERE " + condition;
    summa.misses(query).misses(query);
  }

  @Test
  void aQuotientDependsOnTheScaleOfItsKey() {
    summa
        .given("SELECT n, fixed, count(*) FROM t GROUP BY 1, 2")
        .serves("SELECT count(*) FROM t WHERE fixed / 3 > 0")
        .misses("SELECT count(*) FROM t WHERE n / 3 = 1::numeric / 3");
  }

  @Test
  void theBoundsOfARangeMayHaveDifferentZones() {
    session.execute(
        """
        SET timezone = 'America/New_York';
        CREATE TABLE r AS SELECT timestamp '2024-03-10 02:30' AS k;
        CREATE TABLE b AS SELECT timestamp '2024-03-10 03:00' AS lo, timestamptz '2024-03-11' AS hi
        """);
    summa.assertPlanned(
        "SELECT (SELECT count(*) FROM r WHERE k BETWEEN lo AND hi) FROM b", "merge");
  }

  @Test
  void theBoundsOfARangeMayHaveDifferentCollations() {
    assumeTrue(session.hasIcu(), "this PostgreSQL lacks ICU");
    session.execute(
        """
        CREATE TABLE r AS SELECT unnest('{a,B,b}'::text[]) AS k;
        CREATE TABLE b AS SELECT 'a' COLLATE "C" AS lo, 'z' COLLATE "und-x-icu" AS hi
        """);
    summa.assertPlanned(
        "SELECT (SELECT count(*) FROM r WHERE k BETWEEN lo AND hi) FROM b", "merge");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sum(f + id - f)",
        "sum(id + 0 * f)",
        "avg((f + 1) * (f - 1) - f * f)",
        "max(f - f)"
      })
  void anInputThatCancelsStillMakesNaN(String call) {
    session.execute(
        "ALTER TABLE t ADD f float8 DEFAULT 2; UPDATE t SET f = 'Infinity' WHERE id = 1");
    summa.assertRightOnEveryPath("SELECT " + call + " FROM t");
  }

  @Test
  void keysThatPrintAlikeStayApart() {
    session.execute(
        "ALTER TABLE t ADD k tsquery DEFAULT 'a & (b & c)'; UPDATE t SET k = '(a & b) & c' WHERE id = 1");
    summa.assertRight("SELECT k, count(*) FROM t GROUP BY k");
    summa.assertRight("SELECT count(*) FROM t WHERE k = 'a & b & c'");
  }

  @Test
  void keepsAnExplicitCollation() {
    assumeTrue(session.hasIcu(), "it needs ICU");
    session.execute(
        "CREATE TABLE letters AS SELECT chr(66 + i % 2 * 31) COLLATE \"en-x-icu\" AS s, chr(66 + i / 2 % 2 * 31) AS p FROM generate_series(1, 8) i; SELECT summa.track('letters')");
    for (String call :
        List.of(
            "min(p COLLATE \"default\") < s",
            "mode() WITHIN GROUP (ORDER BY p COLLATE \"C\") < s",
            "summa.first(p COLLATE \"default\", s || p)")) {
      summa.assertRightOnEveryPath("SELECT s, " + call + " FROM letters GROUP BY 1");
    }
  }

  @Test
  void keepsAnInfinityThatAConstantWouldCancel() {
    summa.define("scaled(x, const p)", "sum(x) * p");
    summa.assertRightOnEveryPath("SELECT scaled(x, 0) FROM (VALUES ('NaN'::float8), (2)) v(x)");
  }

  /** A body is read under the caller's standard_conforming_strings, and kept for the session. */
  @Test
  void hasNoBackslashInAPlainLiteral() {
    Pattern token =
        Pattern.compile(
            "[$]re[$].*[$]re[$]|--[^\\n]*|\\bE'(?:\\\\.|''|[^'\\\\])*+'|'(?:''|[^'])*+'");
    assertThat(
            session.column(
                "SELECT prosrc FROM pg_proc WHERE pronamespace = 'summa'::regnamespace AND prosrc ~ '[\\\\]' AND NOT coalesce('standard_conforming_strings=on' = ANY (proconfig), false)"
                    + " AND prolang IN (SELECT oid FROM pg_language WHERE lanname IN ('sql', 'plpgsql'))"))
        .isNotEmpty()
        .flatMap(body -> token.matcher(body).results().map(MatchResult::group).toList())
        .noneMatch(text -> text.startsWith("'") && text.contains("\\"));
  }
}
