package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Approximate answers, against exact ones. */
class ApproxTest {
  private static final String TABLE =
      """
      SELECT setseed(0.5);
      CREATE TABLE t AS
      SELECT i AS a, (random() * 1000)::int AS b, CASE WHEN i % 5000 = 0 THEN 'rare' ELSE 'g' || i % 3 END AS g, 1 + random() * 9 AS x,
        nullif(i % 17, 0) AS y, date '2024-01-01' + nullif(i % 40, 39) AS day, md5(i::text) AS word, (i % 1000 / 10.0)::numeric(5, 1) AS n,
        md5((i % 50)::text)::uuid AS id, ARRAY[i % 4] AS tags
      FROM generate_series(1, 40000) i;
      ANALYZE t;
      """;

  @AutoClose static final TestDatabase database = TestDatabase.create();
  static final Session session = database.connect();
  final Random random = new Random(1);

  @BeforeEach
  void startAfresh() {
    session.startAfresh(TABLE);
  }

  private void create(String dimensions, String options) {
    session.execute(
        "SELECT summa.create_synopsis('s', 't', '{x,y}', '{"
            + dimensions
            + "}', seed => 1, "
            + options
            + ")");
  }

  private String approx(String query) {
    return session.value("SELECT summa.approx(?)", query);
  }

  private static double number(String text) {
    return text == null ? Double.NaN : Double.parseDouble(text);
  }

  /** For each aggregate of an ungrouped query: its exact value, the estimate and the bounds. */
  private List<double[]> answers(String query) {
    List<String> exact = session.query(query).rows().get(0);
    List<String> rough = session.query(approx(query)).rows().get(0);
    return IntStream.range(0, exact.size())
        .mapToObj(
            i ->
                Stream.concat(Stream.of(exact.get(i)), rough.subList(3 * i, 3 * i + 3).stream())
                    .mapToDouble(ApproxTest::number)
                    .toArray())
        .toList();
  }

  private static boolean holds(double[] answer) {
    double noise = 1e-9 * Math.abs(answer[0]);
    return answer[2] - noise <= answer[0] && answer[0] <= answer[3] + noise;
  }

  private void assertExact(String calls, String rest) {
    for (double[] answer : answers("SELECT " + calls + " FROM t " + rest)) {
      assertThat(answer)
          .as(rest)
          .containsExactly(
              new double[] {answer[0], answer[0], answer[0], answer[0]},
              within(1e-9 * Math.abs(answer[0])));
      assertThat(answer[2]).isEqualTo(answer[3]);
    }
  }

  private String range() {
    int a = random.nextInt(30000);
    int b = random.nextInt(600);
    return "a BETWEEN %d AND %d AND b > %d AND b <= %d"
        .formatted(a, a + 3000 + random.nextInt(7000), b, b + 200 + random.nextInt(200));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "a,b|cells => 900|",
        "a,b|cells => 0|",
        "a|cells => 20000|",
        "a,b,day|cells => 900|",
        "a,b|cells => 900| AND word < 'c'",
        "a,b|cells => 900, sampling => 'measure-biased'|",
        "a,b|cells => 900, sampling => 'stratified', group_by => '{g}'|"
      })
  void intervalsHoldTheTruth(String dimensions, String options, String further) {
    create(dimensions, "sample_rate => 0.05, " + options);
    List<double[]> all = new ArrayList<>();
    for (int i = 0; i < 30; i++) {
      all.addAll(
          answers(
              "SELECT sum(x), count(*), avg(y), summa.geometric_mean(x), stddev(x), sum(x) / sum(y), sum(y) FILTER (WHERE n > 50) FROM t WHERE "
                  + range()
                  + " "
                  + Objects.toString(further, "")));
    }
    assertThat(all.stream().filter(ApproxTest::holds).count())
        .isGreaterThan(all.size() * 88L / 100);
    assertThat(all.stream().filter(answer -> answer[3] - answer[2] < answer[0]).count())
        .isGreaterThan(all.size() * 8L / 10);
  }

  @Test
  void theCubeNarrowsTheIntervalAndAFineOneKeepsItHonest() {
    List<String> queries =
        Stream.generate(() -> "SELECT sum(x) FROM t WHERE " + range().replaceAll(" AND b.*", ""))
            .limit(60)
            .toList();
    List<Double> widths = new ArrayList<>();
    for (int cells : List.of(0, 100, 10000)) {
      create("a", "cells => " + cells);
      List<double[]> all = queries.stream().map(query -> answers(query).get(0)).toList();
      assertThat(all.stream().filter(ApproxTest::holds).count()).isGreaterThan(52);
      widths.add(all.stream().mapToDouble(answer -> answer[3] - answer[2]).sum());
      session.execute("SELECT summa.drop_synopsis('s')");
    }
    assertThat(widths.get(1)).isLessThan(widths.get(0) / 3).isGreaterThan(3 * widths.get(2));
  }

  @ParameterizedTest
  @CsvSource({"a, int", "day, date", "word, text", "n, numeric", "id, uuid"})
  void isExactOnTheCutPoints(String column, String type) {
    create(column + ",b", "cells => 3000");
    String cut = "SELECT quote_literal((cut_points[1]::" + type + "[])[%d]) FROM summa.synopses";
    String where =
        "WHERE %1$s > %2$s AND %3$s >= %1$s"
            .formatted(column, session.value(cut.formatted(2)), session.value(cut.formatted(9)));
    for (String rest : List.of(where, "", "WHERE " + column + " IS NOT NULL")) {
      assertExact(
          "sum(x), count(y), avg(y), var_samp(x), summa.quadratic_mean(x), regr_intercept(x, y)",
          rest);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "timetz '00:00+00' + a % 12 * interval '1 hour'|timetz",
        "timetz '00:00+00' + a * interval '1 second'|timetz",
        "concat('10.0.', a % 200)::cidr|cidr",
        "rpad((a % 900)::text, 3)::char(5)|text"
      })
  void isExactOnTheCutPointsOfPaddedAndCastTypes(String value, String type) {
    session.execute("CREATE TABLE u AS SELECT " + value + " AS v, x FROM t");
    session.execute("SELECT summa.create_synopsis('s', 'u', '{x}', '{v}', cells => 40, seed => 1)");
    String cut =
        session.value("SELECT quote_literal((cut_points[1]::text[])[7]) FROM summa.synopses");
    double[] answer = answers("SELECT count(*) FROM u WHERE v <= " + cut + "::" + type).get(0);
    assertThat(answer[0]).isStrictlyBetween(0.0, 40000.0);
    assertThat(answer).containsOnly(answer[0]);
  }

  @Test
  void isExactForAnyConditionOnFewValues() {
    create("day", "group_by => '{g}'");
    for (String where :
        List.of(
            "day = '2024-01-05'",
            "day IS NULL",
            "day IN ('2024-01-03', '2024-01-09') AND g <> 'g1'",
            "day >= '2024-02-01'")) {
      assertExact("sum(x), count(*)", "WHERE " + where);
    }
    assertThat(
            session
                .query(approx("SELECT count(*), sum(x), avg(x) FROM t WHERE day > '2030-01-01'"))
                .rows()
                .get(0))
        .containsExactly("0", "0", "0", null, null, null, null, null, null);
  }

  @Test
  void namesItsColumnsAndKeepsGroupsThatTheSampleMissed() {
    create("a", "group_by => '{g}', cells => 40");
    Result result =
        session.query(
            approx(
                "SELECT upper(g), sum(x) AS \"Total\" FROM t WHERE a > 77 AND b >= 0 GROUP BY g HAVING count(*) >= 0 ORDER BY sum(x)"));
    assertThat(result.columns())
        .extracting(Result.Column::name)
        .containsExactly("upper", "Total", "Total_low", "Total_high");
    assertThat(result.rows()).hasSize(4);
    double exact = number(session.value("SELECT sum(x) FROM t WHERE g = 'rare'"));
    assertThat(result.rows().get(0).get(0)).isEqualTo("RARE");
    assertThat(exact)
        .isBetween(number(result.rows().get(0).get(2)), number(result.rows().get(0).get(3)) + 1e-9);
    assertThat(
            session.query(approx("SELECT b / 500, avg(x) FROM t WHERE b < 1000 GROUP BY 1")).rows())
        .hasSize(2);
  }

  @Test
  void aStratifiedSampleHasAllOfASmallGroup() {
    create("a", "group_by => '{g}', sampling => 'stratified', cells => 0");
    assertExact("sum(x), avg(x)", "WHERE g = 'rare' AND b < 900");
  }

  @Test
  void seesAnOutlierThatTheSampleMissed() {
    session.execute("UPDATE t SET x = 1e6 WHERE a = 20010");
    create("a", "cells => 10");
    assertThat(answers("SELECT sum(x), avg(x) FROM t WHERE a < 20020")).allMatch(ApproxTest::holds);
  }

  @Test
  void keepsAnInsertedNanOutOfOtherRanges() {
    create("a", "cells => 1000");
    session.execute("INSERT INTO t (a, x) VALUES (50000, 'NaN'), (7, 1e-170)");
    assertThat(answers("SELECT sum(x), avg(x) FROM t WHERE a < 9000")).allMatch(ApproxTest::holds);
  }

  @Test
  void staysHonestWithFewDigitsOrFewValues() {
    session.execute("UPDATE t SET x = 1.7e9 + b, y = CASE WHEN a % 211 = 0 THEN b ELSE 0 END");
    int held = 0;
    for (int seed = 0; seed < 15; seed++) {
      session.execute(
          "SELECT summa.create_synopsis('s', 't', '{x,y}', '{a}', cells => 100, seed => ?)", seed);
      held +=
          (int)
              answers(
                      "SELECT stddev(x), sum(y) FILTER (WHERE n < 50), avg(y) + 1e10 FROM t WHERE a < 33333")
                  .stream()
                  .filter(answer -> answer[2] <= answer[0] && answer[0] <= answer[3])
                  .count();
      session.execute("SELECT summa.drop_synopsis('s')");
    }
    assertThat(held).isGreaterThan(41);
  }

  @Test
  void raisesNoErrorWhereOnlyAnEstimateLeavesADomain() {
    create("a,y", "cells => 100, group_by => '{y}'");
    for (String query :
        List.of(
            "SELECT y, sum(x) / count(*) FROM t WHERE a % 9000 = 1 GROUP BY y ORDER BY 2",
            "SELECT ln(sum(x)) FROM t WHERE a < 30",
            "SELECT 100 / (y - 1), count(*) FROM t WHERE y > 1 GROUP BY 1")) {
      assertThat(session.query(approx(query)).rows()).isNotEmpty();
    }
  }

  @Test
  void isExactForDomainsAndLargeIntegers() {
    session.execute(
        """
        CREATE DOMAIN whole AS integer NOT NULL; DROP TABLE t;
        CREATE TABLE t AS SELECT i::whole AS a, (i % 2)::whole AS g, i::bit(2) AS bits, (ARRAY[4e18, 98, -4e18])[1 + i % 3]::bigint AS x, 1 AS y
        FROM generate_series(1, 90) i""");
    create("a", "cells => 1000, group_by => '{g,bits}'");
    session.execute("INSERT INTO t SELECT 1, 1, NULL, 1 FROM generate_series(1, 100)");
    assertExact("sum(x), count(*)", "WHERE a <= 30");
    session.assertSameRows(
        "SELECT g FROM t WHERE g < 1 GROUP BY g",
        "SELECT g FROM (" + approx("SELECT g, count(*) FROM t WHERE g < 1 GROUP BY g") + ") q");
  }

  @Test
  void isRightAcrossADaylightSavingGap() {
    session.execute(
        "DROP TABLE t; CREATE TABLE t AS SELECT timestamp '2024-03-10' + i * interval '1 min' AS at, 1 AS x, 1 AS y FROM generate_series(1, 300) i");
    create("at", "cells => 5, sample_rate => 1");
    session.execute("SET timezone = 'America/New_York'");
    assertExact("count(*)", "WHERE at < timestamptz '2024-03-10 03:20-04'");
  }

  @Test
  void bootstrapsAFunctionWithAKink() {
    create("a", "cells => 0, sample_rate => 0.05");
    session.execute("SELECT summa.define('distance(x)', 'abs(avg(x) - 5.5)')");
    double[] answer = answers("SELECT distance(x) FROM t").get(0);
    assertThat(answer[2]).isBetween(0.0, answer[1]);
    assertThat(answer[3]).isBetween(0.05, 0.4);
  }

  @Test
  void followsInsertsAndRefusesAfterOtherWrites() {
    create("a,day", "cells => 1000, sample_rate => 0.1");
    String query = "SELECT sum(x) FROM t";
    String old = approx(query);
    session.execute("SELECT summa.clear_cache(); INSERT INTO t (a, x) VALUES (-5, 1000)");
    assertExact("sum(x), count(*)", "");
    session.execute("INSERT INTO t (a, x) SELECT a + 50000, x FROM t WHERE a <= 5000");
    assertExact("sum(x), count(*)", "WHERE day IS NULL");
    assertThat(
            session.value(
                "SELECT rows || ' ' || stale || ' ' || (sample_rows > 4200) FROM summa.synopses"))
        .isEqualTo("45002 false true");
    assertThat(answers("SELECT sum(x) FROM t WHERE a > 52000")).allMatch(ApproxTest::holds);
    session.assertSameRows(query, "SELECT sum FROM (" + old + ") q");
    assertThat(
            session
                .error("SELECT summa.approx('SELECT count(*) FROM t WHERE tags = ''{1}''')")
                .getSQLState())
        .isEqualTo("55000");

    session.execute("DELETE FROM t WHERE a = 7");
    assertThat(session.value("SELECT stale FROM summa.synopses")).isEqualTo("t");
    assertThat(session.error(old).getSQLState()).isEqualTo("55000");
    session.execute(session.error("SELECT summa.approx(?)", query).getHint());
    session.assertSameRows(query, "SELECT sum FROM (" + old + ") q");
    assertThat(answers("SELECT count(*) FROM t WHERE tags = '{1}'").get(0)[1])
        .isBetween(8000.0, 12000.0);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "UPDATE t SET x = 0 WHERE a = 1",
        "TRUNCATE t",
        "ALTER TABLE t ALTER x TYPE int",
        "SELECT summa.untrack('t')",
        "ALTER TABLE t ENABLE ROW LEVEL SECURITY"
      })
  void goesStale(String change) {
    create("a", "cells => 10");
    String text = approx("SELECT sum(x) FROM t");
    session.execute(change);
    assertThat(session.error(text).getSQLState()).isEqualTo("55000");
  }

  @Test
  void belongsToOneRoleAndGoesWithItsTable() {
    create("a", "cells => 10");
    String text = approx("SELECT sum(x) FROM t");
    session.execute("SET ROLE pg_read_all_data");
    assertThat(
            session.column("SELECT 1 FROM summa._samples UNION ALL SELECT 1 FROM summa.synopses"))
        .isEmpty();
    assertThat(session.error(text).getSQLState()).isEqualTo("42704");
    session.execute(
        "RESET ROLE; GRANT pg_read_all_data TO pg_signal_backend; SET ROLE pg_signal_backend");
    try {
      create("a", "cells => 10");
      text = approx("SELECT sum(x) FROM t");
    } finally {
      session.execute(
          "RESET ROLE; REVOKE pg_read_all_data FROM pg_signal_backend; SET ROLE pg_signal_backend");
    }
    assertThat(session.error(text).getSQLState()).isEqualTo("42501");
    session.execute("RESET ROLE; DROP TABLE t");
    assertThat(
            session.column(
                "SELECT 1 FROM summa._all_samples UNION ALL SELECT 1 FROM summa._all_cells"))
        .isEmpty();
  }

  @Test
  void suggestsTheSynopsisThatWouldFit() {
    String query = "SELECT g, sum(n * 2) FROM t WHERE a < 500 AND word LIKE 'a%' GROUP BY g";
    create("b", "cells => 10");
    session.execute(session.error("SELECT summa.approx(?)", query).getHint());
    assertThat(new Summa(session).explain(query))
        .contains("approx would use synopsis \"t_1\"", "its cube for");
    assertThat(session.query(approx(query)).rows()).hasSizeGreaterThanOrEqualTo(3);
    assertThat(new Summa(session).rewrite(query)).doesNotContain("_estimated");
  }

  @Test
  void dividesOneBudget() {
    session.execute(
        "SELECT summa.create_synopsis(d, 't', '{x}', string_to_array(d, ' '), cells => 0) FROM unnest(ARRAY['a b', 'word']) d");
    session.execute("SELECT summa.divide_cells(ARRAY['a b', 'word'], 1000)");
    List<Integer> cells =
        session.column("SELECT cells FROM summa.synopses ORDER BY name").stream()
            .map(Integer::valueOf)
            .toList();
    assertThat(cells.get(0) + cells.get(1)).isBetween(990, 1000);
    assertThat(cells.get(1)).isBetween(10, 100);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "approx('SELECT max(x) FROM t')|0A000",
        "approx('SELECT count(DISTINCT x) FROM t')|0A000",
        "approx('SELECT x FROM t')|0A000",
        "approx('SELECT sum(t.x) FROM t, t u')|0A000",
        "approx('SELECT sum(x) > 1 FROM t')|0A000",
        "approx('SELECT sum(x) FROM t', 95)|22023",
        "approx('SELECT sum(x) FROM t WHERE ctid < ''(9,1)''')|0A000",
        "refresh_synopsis('nope')|42704",
        "drop_synopsis(NULL)|22004",
        "create_synopsis('s', 't', '{x}', '{a}')|42710",
        "create_synopsis('u', 't', '{nope}', '{a}')|42703",
        "create_synopsis('u', 't', '{x}', '{nope}')|42703",
        "create_synopsis('u', 't', '{word}', '{a}')|42883",
        "create_synopsis('u', 't', '{random()}', '{a}')|0A000",
        "create_synopsis('u', 't', '{x}', '{a}', 5)|22023",
        "create_synopsis('u', 't', '{x}', '{a}', cells => -1)|22023",
        "create_synopsis('u', 't', '{x}', '{a}', sampling => 'best')|22023",
        "create_synopsis('u', 't', ARRAY['x + ''NaN'''], '{a}')|22003",
        "create_synopsis('u', 'pg_tables', '{}', '{}')|42809"
      })
  void refusesBadInput(String call, String state) {
    create("a", "cells => 10");
    assertThat(session.error("SELECT summa." + call).getSQLState()).isEqualTo(state);
  }
}
