package io.summa.state;

import java.util.Optional;

/** The sum of intervals or of money, in their own type. */
enum TotalKind implements StateKind {
  TOTAL;

  @Override
  public String function() {
    return "total";
  }

  @Override
  public String type(State state) {
    return state.operandType();
  }

  @Override
  public boolean nonNegative(State state) {
    return false;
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
    return "sum";
  }

  @Override
  public String mergeTwo(String left, String right) {
    throw new IllegalStateException("no formula has a state of " + function());
  }

  @Override
  public Optional<String> identity() {
    return Optional.empty();
  }

  /** The total of no rows is NULL, which a difference cannot give. */
  @Override
  public Optional<Difference> subtract(State state, String whole, String part, boolean fixedScale) {
    return Optional.empty();
  }

  @Override
  public Algebra algebra(State state, boolean fixedScale) {
    return Algebra.BASIC;
  }
}
