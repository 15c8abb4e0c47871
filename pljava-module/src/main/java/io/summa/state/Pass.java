package io.summa.state;

import io.summa.algebra.Polynomial;
import io.summa.sql.Numbers;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * One pass over the rows, in two steps: built-in aggregates, and each state as an expression over
 * them. This class computes every state exactly; {@link FastPass} rounds some.
 */
public class Pass {
  private final Map<String, String> aggregates = new LinkedHashMap<>();
  private final Labels labels = new Labels();
  private final ExactSql exact = new ExactSql((type, value) -> value);

  /** The calls that the expressions handed out so far read, each with its column's name. */
  public final Map<String, String> aggregates() {
    return new LinkedHashMap<>(aggregates);
  }

  /** Expressions over those that several states use, each with its column's name. */
  public Map<String, String> shared() {
    return Map.of();
  }

  /** A name that no other column of the pass has. */
  public final String name(String label) {
    return labels.unique(label);
  }

  /** The column for an aggregate call, which is computed once however often it is asked for. */
  public final String aggregate(String label, String call) {
    return aggregates.computeIfAbsent(call, unused -> name(label));
  }

  final String aggregate(String function, String argument, State state) {
    return aggregate(
        function + "_" + Labels.of(state.operand()),
        function + "(" + argument + ")" + Rows.clauseOf(state));
  }

  /** The state, in its type. */
  public String state(State state) {
    return state.kind().compute(state, this);
  }

  final ExactSql exact() {
    return exact;
  }

  /** An aggregate of the operand itself, in its own type. */
  final String ofOperand(String function, State state) {
    if (state.operand().atom() instanceof RowValue value) {
      return Numbers.exactly(aggregate(function, value.asFloat(), state));
    }
    return aggregate(
        function,
        state.operand().atom() instanceof Input input ? input.sql() : exact.of(state.operand()),
        state);
  }

  /** The rows that a state covers, as a bigint. */
  final String rows(State state) {
    return aggregate(Labels.of(State.count(state.rows())), state.rows().count());
  }

  /** The test is an argument, because PostgreSQL evaluates that only for rows that FILTER keeps. */
  final String count(State state, String test) {
    String clause =
        state.kind() == StateKind.COUNT_UNDEFINED
            ? state.rows().clause(List.of())
            : Rows.clauseOf(state);
    return aggregate(Labels.of(state), "count(CASE WHEN " + test + " THEN 1 END)" + clause);
  }

  /** A count of any kind, as a bigint. */
  String counted(State state) {
    return state.kind() == StateKind.COUNT ? rows(state) : count(state, exact.test(state));
  }

  /** Integers are summed as integers where they fit, which is several times as fast. */
  final String product(State state) {
    List<Polynomial> variables = Variables.of(state.operand().monomial());
    if (state.operand().atom() instanceof RowValue value && value.isCondition()) {
      return value.asInteger();
    }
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
