package io.summa.state;

import io.summa.algebra.Polynomial;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * One pass over the rows, in two steps: built-in aggregates, and each state as an expression over
 * them. This class computes every state exactly; {@link FastPass} rounds some.
 */
public class Pass {
  private final Map<String, String> aggregates = new LinkedHashMap<>();
  private final ExactSql exact = new ExactSql((type, value) -> value);

  /** The calls that the expressions handed out so far read, each with its column's name. */
  public final Map<String, String> aggregates() {
    return new LinkedHashMap<>(aggregates);
  }

  /** The column for an aggregate call, which is computed once however often it is asked for. */
  public final String aggregate(String call) {
    return aggregates.computeIfAbsent(call, unused -> "a" + (aggregates.size() + 1));
  }

  final String aggregate(String function, String argument, State state) {
    return aggregate(function + "(" + argument + ")" + state.rows().clause(state.inputs()));
  }

  /** The state, in its type. */
  public String state(State state) {
    Polynomial operand = state.operand();
    return switch (state.kind()) {
      case COUNT, COUNT_NEGATIVE, COUNT_ZERO, COUNT_UNDEFINED -> counted(state) + "::numeric";
      case SUM -> "coalesce(" + aggregate("sum", product(state), state) + "::numeric, 0)";
      case LOG_SUM_EXP -> Merge.logSumExp(aggregate("array_agg", exact.of(operand), state));

      case SUM_ROUNDING, LOG_SUM_EXP_ROUNDING -> "0::numeric";
      case TOTAL, MIN, MAX, BOOL_AND, BOOL_OR ->
          aggregate(
              Merge.function(state),
              operand.atom() instanceof Input input ? input.sql() : exact.of(operand),
              state);
    };
  }

  /** The test is an argument, because PostgreSQL evaluates that only for rows that FILTER keeps. */
  final String count(State state, String test) {
    String call = "count(CASE WHEN " + test + " THEN 1 END)";
    List<String> skipped = state.kind() == State.Kind.COUNT_UNDEFINED ? List.of() : state.inputs();
    return aggregate(call + state.rows().clause(skipped));
  }

  /** A count of any kind, as a bigint. */
  String counted(State state) {
    return state.kind() == State.Kind.COUNT
        ? aggregate(state.rows().count())
        : count(state, exact.test(state));
  }

  /** Integers are summed as integers where they fit, which is several times as fast. */
  private String product(State state) {
    List<Polynomial> variables = Variables.of(state.operand().monomial());
    if (!state.isRounded() && variables.get(0).atom() instanceof Input first) {
      if (variables.size() == 1) {
        return first.sql();
      }
      if (variables.size() == 2
          && first.isShort()
          && variables.get(1).atom() instanceof Input second
          && second.isShort()) {
        return first.sql() + "::bigint * " + second.sql();
      }
    }
    return exact.product(state.operand().monomial());
  }
}
