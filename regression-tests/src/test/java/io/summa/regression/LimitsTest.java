package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Input at and past the limits gets a result or a clear error, within the JVM's heap and a time.
 */
class LimitsTest {
  @AutoClose static final TestDatabase database = TestDatabase.with(Samples.TINY);
  static final Session session = database.connect();

  private static String many(int count, String pattern, String between) {
    return IntStream.range(0, count)
        .mapToObj(i -> pattern.replace("#", String.valueOf(i)))
        .collect(Collectors.joining(between));
  }

  static Stream<Named<String>> queries() {
    return Stream.of(
        Named.of("brackets", "SELECT sum(" + "(".repeat(198) + "x" + ")".repeat(198) + ") FROM t"),
        Named.of("operators", "SELECT summa.quadratic_mean(" + many(2000, "x", " + ") + ") FROM t"),
        Named.of(
            "subqueries", "SELECT sum(x) AS x FROM (".repeat(25) + "TABLE t" + ") q".repeat(25)),
        Named.of("a list", "SELECT sum(x) FROM t WHERE x IN (" + many(100_000, "#", ",") + ")"),
        Named.of("a literal", "SELECT sum(x) FROM t WHERE g <> '" + "a".repeat(990_000) + "'"),
        Named.of("calls", "SELECT " + many(300, "sum(x + #)", ", ") + " FROM t"),
        Named.of("sets", "SELECT count(*) FROM t GROUP BY CUBE (" + many(12, "x + #", ", ") + ")"));
  }

  @BeforeEach
  void reset() {
    session.reset();
  }

  @ParameterizedTest
  @MethodSource("queries")
  void answersAtTheLimits(String query) {
    session.execute("SET statement_timeout = '60s'; SET jit = off");
    session.assertSameRows(query, new Summa(session).rewrite(query));
  }

  @Test
  void refusesWhatIsPastThem() {
    session.execute("SET statement_timeout = '60s'");
    assertThat(
            session.error("SELECT summa.rewrite('SELECT ' || repeat('(', 900000))").getSQLState())
        .isEqualTo("54001");
    assertThat(
            session.error("SELECT summa.rewrite('SELECT ' || repeat('1,', 9000000))").getSQLState())
        .isEqualTo("54000");
    for (String formula :
        List.of(
            "(".repeat(50_000),
            "-".repeat(50_000) + "n",
            "sum((x + 1)^1000000 * (x + avg(x))^99)",
            "9^9^9^9^9 * sum(x)")) {
      assertThat(session.error("SELECT summa.define('f(x)', ?)", formula).getSQLState())
          .matches("54...|22...|42...");
    }
  }
}
