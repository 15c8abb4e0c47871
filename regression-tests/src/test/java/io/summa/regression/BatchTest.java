package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Separate queries that share their scans. */
class BatchTest {
  private static final List<String> DASHBOARD =
      List.of(
          "SELECT kind, sum(n) FROM @ GROUP BY 1",
          "SELECT shop, kind, avg(p), count(*) FROM @ s GROUP BY 1, 2 HAVING count(*) > 12 ORDER BY 1, 2 LIMIT 5;",
          "SELECT slope(x, y) FROM @ -- the total",
          "SELECT shop, GROUPING(shop), max(day) FROM @ GROUP BY ROLLUP (shop)");

  @AutoClose static final TestDatabase database = TestDatabase.create();
  static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @BeforeEach
  void startAfresh() {
    session.startAfresh(Samples.SALES + Samples.LOOSE);
  }

  private static List<String> dashboard(String table) {
    return DASHBOARD.stream().map(query -> query.replace("@", table)).toList();
  }

  /** A commit of autovacuum would end the sharing, so the snapshot is held. */
  private int scans(List<String> queries) {
    session.execute("BEGIN ISOLATION LEVEL REPEATABLE READ");
    int scans = summa.scansOfBatch("loose|sale", queries);
    session.execute("COMMIT");
    return scans;
  }

  @Test
  void scanAnUntrackedTableOnce() {
    assertThat(scans(dashboard("loose"))).isOne();
  }

  @Test
  void readATrackedTableFromTheCache() {
    assertThat(summa.scansOfBatch("sale", dashboard("sale"))).isZero();
  }

  @Test
  void shareAcrossAThousandFilters() {
    session.execute("SET summa.eager = on");
    Random random = Sandbox.random();
    List<String> forms =
        List.of(
            "SELECT sum(n) FROM loose WHERE %s",
            "SELECT kind, min(p), count(*) FROM loose WHERE %s GROUP BY 1");
    assertThat(
            scans(
                IntStream.range(0, 1000)
                    .mapToObj(i -> forms.get(i % 2).formatted(Predicates.next(random)))
                    .toList()))
        .isBetween(1, 2);
  }

  @Test
  void leaveQueriesOfManyGroupsAlone() {
    session.execute(
        "CREATE TABLE wide AS SELECT i, i % 3 AS a, i % 5 AS b FROM generate_series(1, 30000) i; ANALYZE wide");
    List<String> queries =
        Stream.of("a", "i", "b", "a, b")
            .map(keys -> "SELECT %1$s, count(*) FROM wide GROUP BY %1$s".formatted(keys))
            .toList();
    session.execute("BEGIN ISOLATION LEVEL REPEATABLE READ");
    assertThat(summa.scansOfBatch("wide", queries)).isEqualTo(2);
    session.execute("COMMIT");
  }

  @ParameterizedTest
  @ValueSource(strings = {"1e308", "1e250", "Infinity", "NaN", "1e-320"})
  void sumExtremeValuesAsPostgresDoes(String value) {
    session.execute(
        """
        CREATE TABLE wild AS SELECT i AS k, CASE i WHEN 1 THEN '@' WHEN 2 THEN '-@' ELSE i::float8 END AS x
          FROM generate_series(1, 4) i UNION ALL VALUES (5, '@'::float8), (5, '@');
        SET summa.eager = on"""
            .replace("-@", value.equals("NaN") ? value : "-" + value)
            .replace("@", value));
    scans(
        Stream.of("k < 3", "k = 1", "k > 2 AND k < 5", "k = 2")
            .map(filter -> "SELECT sum(x) FROM wild WHERE " + filter)
            .toList());
    String filtered =
        "SELECT sum(x) FILTER (WHERE k < 3), sum(x) FILTER (WHERE k = 1), sum(x) FILTER (WHERE k = 2),"
            + " sum(x) FILTER (WHERE k = 3), sum(x) FILTER (WHERE k = 4) FROM wild";
    assertThat(session.column("SELECT summa.explain(?)", filtered))
        .anyMatch(line -> line.contains("Fragments:"));
    session.assertSameRows(filtered, summa.rewrite(filtered));
  }

  @Test
  void passOtherQueriesThrough() {
    List<String> queries = new ArrayList<>(dashboard("loose"));
    queries.addAll(
        1,
        List.of(
            "SELECT 1",
            "SELECT count(DISTINCT kind) FROM loose",
            "SELECT count(*) FROM shop WHERE now() > '2000-01-01'"));
    assertThat(scans(queries)).isEqualTo(2);
    assertThat(summa.batch(List.of())).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "loose, own",
    "loose, other",
    "loose, open",
    "loose, undone",
    "sale, own",
    "sale, other",
    "sale, open",
    "sale, undone"
  })
  void showAWriteBetweenTwoStatements(String table, String writer) {
    List<String> queries = dashboard(table);
    List<String> statements = summa.batch(queries);
    String write = "UPDATE " + table + " SET x = x * x, p = p + 1, day = day + 1 WHERE id < 90";
    session.execute(
        writer.equals("open")
            ? "BEGIN; " + write
            : writer.equals("undone") ? "BEGIN; SAVEPOINT s; " + write : "");
    session.execute(statements.get(0));
    (writer.equals("other") ? database.connect() : session)
        .execute(writer.equals("undone") ? "ROLLBACK TO s" : write);
    for (int i = queries.size() - 1; i >= 0; i--) {
      session.assertSameRows(queries.get(i), statements.get(i));
    }
  }

  @Test
  void showAReloadOfAsManyRows() {
    session.execute("BEGIN; CREATE TABLE t AS SELECT 1 AS g, 1 AS x");
    List<String> queries = List.of("SELECT sum(x) FROM t", "SELECT g, sum(x) FROM t GROUP BY 1");
    List<String> statements = summa.batch(queries);
    session.execute(statements.get(0) + "; TRUNCATE t; INSERT INTO t VALUES (2, 2)");
    session.assertSameRows(queries.get(1), statements.get(1));
  }

  @Test
  void runInAnyOrderAndInAnySession() {
    List<String> statements = summa.batch(dashboard("loose"));
    database.connect().assertSameRows(dashboard("loose").get(2), statements.get(2));
    session.execute(statements.get(0) + "; SET ROLE pg_monitor");
    assertThat(session.error(statements.get(1)).getSQLState()).isEqualTo("42501");
  }

  @Test
  void failOnlyTheQueryThatFails() {
    List<String> statements =
        summa.batch(List.of("SELECT sum(n) FROM loose", "SELECT sum(1 / small) FROM loose"));
    session.assertSameRows("SELECT sum(n) FROM loose", statements.get(0));
    assertThat(session.error(statements.get(1)).getSQLState()).isEqualTo("22012");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {"NULL|22004", "'SELECT nope FROM loose'|42703", "'DELETE FROM loose'|0A000"})
  void refuseABadItem(String item, String state) {
    assertThat(
            session
                .error(
                    "SELECT summa.rewrite_batch(ARRAY['SELECT count(*) FROM loose', " + item + "])")
                .getSQLState())
        .isEqualTo(state);
  }
}
