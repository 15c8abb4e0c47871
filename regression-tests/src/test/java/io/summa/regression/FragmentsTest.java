package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Many FILTER clauses, answered from fragments. */
class FragmentsTest {
  @AutoClose static final TestDatabase database = TestDatabase.with(Samples.SALES + Samples.LOOSE);
  static final Session session = database.connect();
  final Summa summa = new Summa(session);
  final Random random = Sandbox.random();

  @BeforeEach
  void reset() {
    session.reset();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "count(*)",
        "sum(n)",
        "sum(price)",
        "avg(y)",
        "min(kind)",
        "bool_and(ok)",
        "sum(span)",
        "summa.geometric_mean(p)",
        "summa.logsumexp(y)"
      })
  void agreeWithPostgres(String call) {
    session.execute("SET summa.eager = on");
    for (String rest :
        List.of(
            "loose",
            "loose WHERE id < 0",
            "loose GROUP BY mood",
            "sale GROUP BY ROLLUP (kind, ok)")) {
      summa.assertPlanned(
          "SELECT count(*), "
              + Predicates.filtered(random, 14, List.of(call, "max(p)"))
              + " FROM "
              + rest,
          "Fragments:");
    }
  }

  @Test
  void serveAThousandPredicates() {
    session.execute("SET summa.eager = on");
    summa.assertPlanned(
        "SELECT " + Predicates.filtered(random, 1000, List.of("sum(n)")) + " FROM loose",
        "Fragments:");
  }

  @Test
  void keepAFilterBetweenAnArgumentAndTheRowsThatFailIt() {
    session.execute("SET summa.eager = on");
    String calls =
        IntStream.range(0, 6)
            .mapToObj(i -> "sum(100 / small) FILTER (WHERE small > " + i + ")")
            .collect(Collectors.joining(", "));
    summa.assertPlanned("SELECT " + calls + " FROM loose", "Fragments:");
  }

  @Test
  void areNotUsedWhereEachRowHasItsOwn() {
    session.execute(
        "CREATE TEMP TABLE bits AS SELECT hashint4(i) AS b FROM generate_series(1, 60000) i; ANALYZE bits");
    String calls =
        IntStream.range(0, 30)
            .mapToObj(i -> "count(*) FILTER (WHERE b & " + (1 << i) + " > 0)")
            .collect(Collectors.joining(", "));
    String query = "SELECT " + calls + " FROM bits";
    assertThat(summa.rewrite(query)).isEqualTo(query);
    assertThat(summa.explain(query)).contains("too many to gain");
  }

  @Test
  void showThePapersFirstMatrix() {
    session.execute(
        "CREATE TEMP TABLE f AS SELECT unnest('{10100,01100,00010,10110,01111}'::text[]) AS bits");
    String calls =
        IntStream.rangeClosed(1, 5)
            .mapToObj(i -> "count(*) FILTER (WHERE substr(bits, " + i + ", 1) = '1')")
            .collect(Collectors.joining(", "));
    String plan = "FROM summa.plan_filters($$SELECT " + calls + " FROM f$$) WHERE part = ";
    assertThat(session.column("SELECT weights " + plan + "'fragment'"))
        .containsExactlyInAnyOrder(
            "{1,0,1,0,0}", "{0,1,1,0,0}", "{0,0,0,1,0}", "{1,0,1,1,0}", "{0,1,1,1,1}");
    assertThat(session.value("SELECT detail || ' ' || gain " + plan + "'linear gain'"))
        .isEqualTo("4 aggregates for 5 predicates 0.2");
  }
}
