package io.summa.formula;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.summa.error.SqlState;
import io.summa.error.SummaException;
import io.summa.sql.Sql;
import io.summa.state.Accumulator;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FormulaParserTest {
  private static final List<String> ARITHMETIC =
      List.of(
          "(@ + #)", "(@ - #)", "@ * #", "@ / #", "(@)^(#)", "ln(@)", "exp(@)", "sqrt(@)", "abs(@)",
          "sign(@)", "sum(@)", "prod(@)", "max(@)", "-@", "@ (", "@");
  private static final List<String> SQL =
      List.of(
          """
          (@ > #); @ = #; (@ AND #); @ OR NOT #; (@ BETWEEN # AND 2); (@ NOT IN (#, NULL)); (@ IS NULL); \
          CASE WHEN @ THEN # END; CASE @ WHEN 1 THEN # ELSE k END; least(@, #); greatest(@, NULL); \
          nullif(@, #); coalesce(@, #); log2(@); asin(@); atan2(@, #); round(@, #); @ % #; (@)::int; \
          count(@); avg(@) FILTER (WHERE #); prod(@) FILTER (WHERE x > #); regr_r2(@, #); \
          var_pop(@) FILTER (WHERE #)"""
              .split("; ", -1));

  private static Definition parse(String formula) {
    return FormulaParser.parse("f(x, y, const k)", formula, Names.NONE);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          sum(2*x^2)                | sum(2*(x^2))
          sum(-x^2)                 | sum(-(x^2))
          sum(x^y^2)                | sum(x^(y^2))
          sum(x - y - 1)            | sum((x - y) - 1)
          SQRT(SUM(X**2)/COUNT(*))  | sqrt(sum(x^2)/n)
          √(Σx² ÷ n) − 2×n          | sqrt(sum(x^2)/n) - 2*n
          Σx Σy / n                 | sum(x) * sum(y) / n
          sum(x + 1 ≥ 2*y)          | sum((x + 1) >= (2*y))
          sum(x != 1 or not x \\le 2 and y == 0) | sum((x <> 1) OR ((NOT (x <= 2)) AND (y = 0)))
          sum(0 < x <= 1)           | sum(0 < x AND x <= 1)
          sum(x NOT BETWEEN 1 AND k AND y > 0) | sum(NOT (x >= 1 AND x <= k) AND y > 0)
          sum(x IN (1, -2))         | sum(x = 1 OR x = -2)
          sum(-(x > 0)::int^2)      | sum(-((x > 0)^2))
          sum(2 * x % 3)            | sum(mod(2 * x, 3))
          sum(CASE x WHEN 1 THEN y ELSE k END) | sum(CASE WHEN x = 1 THEN y ELSE k END)
          avg(CASE WHEN x > 0 THEN y END) | avg(y) FILTER (WHERE x > 0)
          n FILTER (WHERE x)        | count(y) FILTER (WHERE x <> 0)
          """)
  void readsAsMathematicsDoes(String written, String meant) {
    assertThat(parse(written).formula()).isEqualTo(parse(meant).formula());
  }

  @Test
  void takesAKeywordAsAParameter() {
    assertThat(
            FormulaParser.parse(
                    "f(in, end, const case)", "sum(case * end - in) + sum(2 in)", Names.NONE)
                .formula())
        .isEqualTo(parse("sum(k * y - x) + sum(2 * x)").formula());
    assertThat(
            FormulaParser.parse("f(x, end)", "sum(CASE WHEN x > 0 THEN end END)", Names.NONE)
                .formula())
        .isEqualTo(parse("sum(y) FILTER (WHERE x > 0)").formula());
  }

  @ParameterizedTest
  @CsvSource({
    "'-sum(x * log2(x)) + regr_slope(y, x)', 1",
    "'atan2(sum(x), pi()) + count(x)', 1",
    "sum(sin(x)), 2",
    "count(*) FILTER (WHERE x), 2",
    "n > 1, 2"
  })
  void isStoredInTheEarliestFormatThatFits(String formula, int format) {
    assertThat(DefinitionJson.write(parse(formula), List.of(), ""))
        .startsWith("{\"format\":" + format + ",");
  }

  @Test
  void refusesWhatIsTooLarge() {
    assertThat(refusal("NOT ".repeat(2000) + "n")).isEqualTo(SqlState.STATEMENT_TOO_COMPLEX);
    assertThat(refusal("n IN (".repeat(1500))).isEqualTo(SqlState.STATEMENT_TOO_COMPLEX);
    assertThat(refusal("CASE ".repeat(1900))).isEqualTo(SqlState.STATEMENT_TOO_COMPLEX);
    assertThat(refusal("nullif(1, ".repeat(40) + "n" + ")".repeat(40) + " IS NULL".repeat(900)))
        .isEqualTo(SqlState.STATEMENT_TOO_COMPLEX);
    assertThat(refusal("n" + " ".repeat(Limits.LENGTH))).isEqualTo(SqlState.PROGRAM_LIMIT_EXCEEDED);
    assertThat(refusal("(".repeat(4000) + "n")).isEqualTo(SqlState.STATEMENT_TOO_COMPLEX);
    assertThat(refusal("n" + "+n".repeat(3000))).isEqualTo(SqlState.STATEMENT_TOO_COMPLEX);
    assertThat(refusal("n * 9^9^9")).isEqualTo(SqlState.PROGRAM_LIMIT_EXCEEDED);
  }

  private static SqlState refusal(String formula) {
    return catchThrowableOfType(SummaException.class, () -> Accumulator.of(parse(formula))).state();
  }

  private static Arbitrary<String> formulas(List<String> shapes) {
    return Arbitraries.recursive(
        () -> Arbitraries.of("x", "y", "k", "n", "0", "2", "0.5", "avg(x)"),
        inner ->
            Arbitraries.of(shapes)
                .flatMap(shape -> inner.list().ofSize(2).map(parts -> fill(shape, parts))),
        0,
        4);
  }

  @Provide
  Arbitrary<String> formulas() {
    return Arbitraries.oneOf(formulas(ARITHMETIC), formulas(Sql.concat(ARITHMETIC, SQL)));
  }

  /** Tokens in any order. */
  @Provide
  Arbitrary<String> jumbles() {
    String tokens =
        "x k n 1 ( ) , < = ≥ % :: int case when then else end and or not between in is null"
            + " filter where cast as sum( count( least( * ^";
    return Arbitraries.of(tokens.split(" ", -1))
        .list()
        .ofMaxSize(9)
        .map(all -> String.join(" ", all));
  }

  private static String fill(String shape, List<String> parts) {
    return shape.replace("@", parts.get(0)).replace("#", parts.get(1));
  }

  @Property(seed = "1", tries = 5000)
  void givesAnAggregateOrAClearError(@ForAll("formulas") String body) {
    assertAggregateOrClearError("sum(" + body + ")");
    assertAggregateOrClearError(body);
  }

  @Property(seed = "1", tries = 3000)
  void survivesAnyOrderOfTokens(@ForAll("jumbles") String text) {
    assertAggregateOrClearError("sum(x " + text);
    assertAggregateOrClearError("CASE WHEN n " + text);
  }

  private static void assertAggregateOrClearError(String formula) {
    try {
      Definition definition = parse(formula);
      assertThat(DefinitionJson.read(DefinitionJson.write(definition, List.of(), "")))
          .isEqualTo(definition);
      Accumulator accumulator = Accumulator.of(definition);
      assertThat(accumulator.step((type, value) -> value)).startsWith("ARRAY[");
      assertThat(accumulator.description()).startsWith("-- summa step 1");
      assertThat(accumulator.results()).isNotEmpty();
    } catch (SummaException error) {
      assertThat(error.state()).isNotEqualTo(SqlState.INTERNAL_ERROR);
      assertThat(error.getMessage()).doesNotContain("stored definition");
      assertThat(error.hint()).isNotBlank();
    }
  }
}
