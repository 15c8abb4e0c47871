package io.summa.state;

import io.summa.algebra.Polynomial;
import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** What one row adds to a sum or a count, in floating point. */
public record RowTerm(State state) {
  /** Whether the state is a sum over the rows at all. */
  public boolean adds() {
    return state.isCount() || state.kind() == StateKind.SUM;
  }

  /** The inputs that it multiplies, if it is no more than that. */
  public Optional<List<Input>> factors() {
    if (state.kind() != StateKind.SUM) {
      return state.kind() == StateKind.COUNT ? Optional.of(List.of()) : Optional.empty();
    }
    List<Polynomial> variables = Variables.of(state.operand().monomial());
    List<Input> inputs =
        variables.stream()
            .flatMap(v -> v.atom() instanceof Input input ? Stream.of(input) : Stream.empty())
            .toList();
    return inputs.size() == variables.size() ? Optional.of(inputs) : Optional.empty();
  }

  /** The expressions whose values it depends on. */
  public List<Input> inputs() {
    return state.kind() == StateKind.COUNT ? List.of() : state.inputs();
  }

  /** Its value, or 0 for a row with a NULL. The state's FILTER is left to the caller. */
  public String sql() {
    List<String> tests =
        new ArrayList<>(
            state.rows().present().stream().map(input -> input.sql() + " IS NOT NULL").toList());
    if (state.isCount() && state.kind() != StateKind.COUNT) {
      tests.add(new ExactSql((type, value) -> value).test(state));
    }
    String value = state.isCount() ? "1" : FloatSql.GUARDED.product(state.operand().monomial());
    return "coalesce(CASE WHEN " + Sql.all(tests) + " THEN " + value + " END, 0::float8)";
  }
}
