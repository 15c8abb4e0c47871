package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Approximate answers, against exact ones. */
class ApproxTest {
  @AutoClose static final TestDatabase database = TestDatabase.create();
  static final Session session = database.connect();
  static final Approx approx = new Approx(session);
  final Random random = new Random(1);

  @BeforeEach
  void startAfresh() {
    session.startAfresh(Approx.TABLE);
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
    approx.create(dimensions, "sample_rate => 0.05, " + options);
    List<double[]> all = new ArrayList<>();
    for (int i = 0; i < 30; i++) {
      all.addAll(
          approx.answers(
              "SELECT sum(x), count(*), avg(y), summa.geometric_mean(x), stddev(x), sum(x) / sum(y), sum(y) FILTER (WHERE n > 50) FROM t WHERE "
                  + range()
                  + " "
                  + Objects.toString(further, "")));
    }
    assertThat(all.stream().filter(Approx::holds).count()).isGreaterThan(all.size() * 88L / 100);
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
      approx.create("a", "cells => " + cells);
      List<double[]> all = queries.stream().map(query -> approx.answers(query).get(0)).toList();
      assertThat(all.stream().filter(Approx::holds).count()).isGreaterThan(52);
      widths.add(all.stream().mapToDouble(answer -> answer[3] - answer[2]).sum());
      session.execute("SELECT summa.drop_synopsis('s')");
    }
    assertThat(widths.get(1)).isLessThan(widths.get(0) / 3).isGreaterThan(3 * widths.get(2));
  }

  @ParameterizedTest
  @CsvSource({"a, int", "day, date", "word, text", "n, numeric", "id, uuid"})
  void isExactOnTheCutPoints(String column, String type) {
    approx.create(column + ",b", "cells => 3000");
    String cut = "SELECT quote_literal((cut_points[1]::" + type + "[])[%d]) FROM summa.synopses";
    String where =
        "WHERE %1$s > %2$s AND %3$s >= %1$s"
            .formatted(column, session.value(cut.formatted(2)), session.value(cut.formatted(9)));
    for (String rest : List.of(where, "", "WHERE " + column + " IS NOT NULL")) {
      approx.assertExact(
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
    double[] answer =
        approx.answers("SELECT count(*) FROM u WHERE v <= " + cut + "::" + type).get(0);
    assertThat(answer[0]).isStrictlyBetween(0.0, 40000.0);
    assertThat(answer).containsOnly(answer[0]);
  }

  @Test
  void isExactForAnyConditionOnFewValues() {
    approx.create("day", "group_by => '{g}'");
    for (String where :
        List.of(
            "day = '2024-01-05'",
            "day IS NULL",
            "day IN ('2024-01-03', '2024-01-09') AND g <> 'g1'",
            "day >= '2024-02-01'")) {
      approx.assertExact("sum(x), count(*)", "WHERE " + where);
    }
    assertThat(
            session
                .query(
                    approx.text("SELECT count(*), sum(x), avg(x) FROM t WHERE day > '2030-01-01'"))
                .rows()
                .get(0))
        .containsExactly("0", "0", "0", null, null, null, null, null, null);
  }

  @Test
  void namesItsColumnsAndKeepsGroupsThatTheSampleMissed() {
    approx.create("a", "group_by => '{g}', cells => 40");
    Result result =
        session.query(
            approx.text(
                "SELECT upper(g), sum(x) AS \"Total\" FROM t WHERE a > 77 AND b >= 0 GROUP BY g HAVING count(*) >= 0 ORDER BY sum(x)"));
    assertThat(result.columns())
        .extracting(Result.Column::name)
        .containsExactly("upper", "Total", "Total_low", "Total_high");
    assertThat(result.rows()).hasSize(4);
    double exact = Approx.number(session.value("SELECT sum(x) FROM t WHERE g = 'rare'"));
    assertThat(result.rows().get(0).get(0)).isEqualTo("RARE");
    assertThat(exact)
        .isBetween(
            Approx.number(result.rows().get(0).get(2)),
            Approx.number(result.rows().get(0).get(3)) + 1e-9);
    assertThat(
            session
                .query(approx.text("SELECT b / 500, avg(x) FROM t WHERE b < 1000 GROUP BY 1"))
                .rows())
        .hasSize(2);
  }

  @Test
  void aStratifiedSampleHasAllOfASmallGroup() {
    approx.create("a", "group_by => '{g}', sampling => 'stratified', cells => 0");
    approx.assertExact("sum(x), avg(x)", "WHERE g = 'rare' AND b < 900");
  }

  @Test
  void seesAnOutlierThatTheSampleMissed() {
    session.execute("UPDATE t SET x = 1e6 WHERE a = 20010");
    approx.create("a", "cells => 10");
    assertThat(approx.answers("SELECT sum(x), avg(x) FROM t WHERE a < 20020"))
        .allMatch(Approx::holds);
  }

  @Test
  void keepsAnInsertedNanOutOfOtherRanges() {
    approx.create("a", "cells => 1000");
    session.execute("INSERT INTO t (a, x) VALUES (50000, 'NaN'), (7, 1e-170)");
    assertThat(approx.answers("SELECT sum(x), avg(x) FROM t WHERE a < 9000"))
        .allMatch(Approx::holds);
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
              approx
                  .answers(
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
    approx.create("a,y", "cells => 100, group_by => '{y}'");
    for (String query :
        List.of(
            "SELECT y, sum(x) / count(*) FROM t WHERE a % 9000 = 1 GROUP BY y ORDER BY 2",
            "SELECT ln(sum(x)) FROM t WHERE a < 30",
            "SELECT 100 / (y - 1), count(*) FROM t WHERE y > 1 GROUP BY 1")) {
      assertThat(session.query(approx.text(query)).rows()).isNotEmpty();
    }
  }

  @Test
  void isExactForDomainsAndLargeIntegers() {
    session.execute(
        """
        CREATE DOMAIN whole AS integer NOT NULL; DROP TABLE t;
        CREATE TABLE t AS SELECT i::whole AS a, (i % 2)::whole AS g, i::bit(2) AS bits, (ARRAY[4e18, 98, -4e18])[1 + i % 3]::bigint AS x, 1 AS y
        FROM generate_series(1, 90) i""");
    approx.create("a", "cells => 1000, group_by => '{g,bits}'");
    session.execute("INSERT INTO t SELECT 1, 1, NULL, 1 FROM generate_series(1, 100)");
    approx.assertExact("sum(x), count(*)", "WHERE a <= 30");
    session.assertSameRows(
        "SELECT g FROM t WHERE g < 1 GROUP BY g",
        "SELECT g FROM ("
            + approx.text("SELECT g, count(*) FROM t WHERE g < 1 GROUP BY g")
            + ") q");
  }

  @Test
  void isRightAcrossADaylightSavingGap() {
    session.execute(
        "DROP TABLE t; CREATE TABLE t AS SELECT timestamp '2024-03-10' + i * interval '1 min' AS at, 1 AS x, 1 AS y FROM generate_series(1, 300) i");
    approx.create("at", "cells => 5, sample_rate => 1");
    session.execute("SET timezone = 'America/New_York'");
    approx.assertExact("count(*)", "WHERE at < timestamptz '2024-03-10 03:20-04'");
  }

  @Test
  void bootstrapsAFunctionWithAKink() {
    approx.create("a", "cells => 0, sample_rate => 0.05");
    session.execute("SELECT summa.define('distance(x)', 'abs(avg(x) - 5.5)')");
    double[] answer = approx.answers("SELECT distance(x) FROM t").get(0);
    assertThat(answer[2]).isBetween(0.0, answer[1]);
    assertThat(answer[3]).isBetween(0.05, 0.4);
  }
}
