package io.summa.state;

import java.util.Locale;
import java.util.Optional;

/** Whether a condition holds for all rows, or for any; or the same for each bit of a value. */
enum TruthKind implements StateKind {
  BOOL_AND,
  BOOL_OR,
  BIT_AND,
  BIT_OR;

  @Override
  public String function() {
    return name().toLowerCase(Locale.ROOT);
  }

  @Override
  public String type(State state) {
    return state.operandType();
  }

  private boolean isBitwise() {
    return this == BIT_AND || this == BIT_OR;
  }

  @Override
  public boolean nonNegative(State state) {
    return !isBitwise();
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
    throw new IllegalStateException("no formula has a state of " + function());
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
    throw new IllegalStateException("no formula has a state of " + function());
  }

  @Override
  public Optional<String> identity() {
    return Optional.empty();
  }

  /** False is less than true, so these are extremes. A bit does not tell how many rows have it. */
  @Override
  public Optional<Difference> subtract(State state, String whole, String part, boolean fixedScale) {
    return isBitwise()
        ? Optional.empty()
        : (this == BOOL_AND ? MIN : MAX).subtract(state, whole, part, fixedScale);
  }

  @Override
  public Algebra algebra(State state, boolean fixedScale) {
    return Algebra.IDEMPOTENT;
  }
}
