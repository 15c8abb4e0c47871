package io.summa.state;

import java.util.Locale;
import java.util.Optional;

/** The least or the greatest value. */
enum ExtremeKind implements StateKind {
  MIN,
  MAX;

  @Override
  public String function() {
    return name().toLowerCase(Locale.ROOT);
  }

  @Override
  public String type(State state) {
    return state.operandType();
  }

  @Override
  public boolean nonNegative(State state) {
    return state.operand().nonNegative();
  }

  @Override
  public Optional<StateKind> rounding(State state) {
    return Optional.empty();
  }

  @Override
  public String compute(State state, Pass pass) {
    return pass.ofOperand(mergingAggregate(), state);
  }

  @Override
  public String ofRow(State state, ExactSql exact) {
    return exact.named(state.operand());
  }

  @Override
  public String merge(String column, String suffix) {
    return mergingAggregate() + "(" + column + ")" + suffix;
  }

  @Override
  public String mergingAggregate() {
    return function();
  }

  @Override
  public String mergeTwo(String left, String right) {
    return (this == MIN ? "least(" : "greatest(") + left + ", " + right + ")";
  }

  @Override
  public Optional<String> identity() {
    return Optional.empty();
  }

  /** It stays, unless it may be among the rows that leave. */
  @Override
  public Optional<Difference> subtract(State state, String whole, String part, boolean fixedScale) {
    return Optional.of(
        new Difference(
            whole, "(" + part + (this == MIN ? " > " : " < ") + whole + ") IS NOT FALSE"));
  }

  @Override
  public Algebra algebra(State state, boolean fixedScale) {
    return Algebra.IDEMPOTENT;
  }
}
