package io.summa.formula;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.summa.error.SqlState;
import io.summa.error.SummaException;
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
          """)
  void readsAsMathematicsDoes(String written, String meant) {
    assertThat(parse(written).formula()).isEqualTo(parse(meant).formula());
  }

  @Test
  void refusesWhatIsTooLarge() {
    assertThat(refusal("n" + " ".repeat(Limits.LENGTH))).isEqualTo(SqlState.PROGRAM_LIMIT_EXCEEDED);
    assertThat(refusal("(".repeat(4000) + "n")).isEqualTo(SqlState.STATEMENT_TOO_COMPLEX);
    assertThat(refusal("n" + "+n".repeat(3000))).isEqualTo(SqlState.STATEMENT_TOO_COMPLEX);
    assertThat(refusal("n * 9^9^9")).isEqualTo(SqlState.PROGRAM_LIMIT_EXCEEDED);
  }

  private static SqlState refusal(String formula) {
    return catchThrowableOfType(SummaException.class, () -> Accumulator.of(parse(formula))).state();
  }

  @Provide
  Arbitrary<String> formulas() {
    return Arbitraries.recursive(
        () -> Arbitraries.of("x", "y", "k", "n", "0", "2", "0.5", "avg(x)"),
        inner ->
            Arbitraries.of(
                    "(@ + #)", "(@ - #)", "@ * #", "@ / #", "(@)^(#)", "ln(@)", "exp(@)", "sqrt(@)",
                    "abs(@)", "sign(@)", "sum(@)", "prod(@)", "max(@)", "-@", "@ (", "@")
                .flatMap(shape -> inner.list().ofSize(2).map(parts -> fill(shape, parts))),
        0,
        4);
  }

  private static String fill(String shape, List<String> parts) {
    return shape.replace("@", parts.get(0)).replace("#", parts.get(1));
  }

  @Property(seed = "1", tries = 3000)
  void givesAnAggregateOrAClearError(@ForAll("formulas") String body) {
    try {
      Definition definition = parse("sum(" + body + ")");
      assertThat(DefinitionJson.read(DefinitionJson.write(definition, List.of(), "")))
          .isEqualTo(definition);
      Accumulator accumulator = Accumulator.of(definition);
      assertThat(accumulator.step((type, value) -> value)).startsWith("ARRAY[");
      assertThat(accumulator.results()).isNotEmpty();
    } catch (SummaException error) {
      assertThat(error.state()).isNotEqualTo(SqlState.INTERNAL_ERROR);
      assertThat(error.hint()).isNotBlank();
    }
  }
}
