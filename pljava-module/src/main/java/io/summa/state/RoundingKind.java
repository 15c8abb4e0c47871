package io.summa.state;

import java.util.Optional;

/** An estimate of how far floating point took another state from its exact value. */
enum RoundingKind implements StateKind {
  OF_SUM,
  OF_LOG_SUM_EXP;

  /** The kind whose rounding this is. */
  StateKind principal() {
    return this == OF_SUM ? SUM : LOG_SUM_EXP;
  }

  @Override
  public String function() {
    return principal().function() + "_rounding";
  }

  @Override
  public String type(State state) {
    return Input.NUMERIC;
  }

  @Override
  public boolean nonNegative(State state) {
    return true;
  }

  @Override
  public Optional<StateKind> rounding(State state) {
    return Optional.empty();
  }

  @Override
  public String compute(State state, Pass pass) {
    return "0::numeric";
  }

  @Override
  public String ofRow(State state, ExactSql exact) {
    return "0";
  }

  @Override
  public String merge(String column, String suffix) {
    return mergingAggregate() + "(" + column + ")" + suffix;
  }

  /** The errors of sums add up. Those of logarithms are relative, so the largest counts. */
  @Override
  public String mergingAggregate() {
    return this == OF_SUM ? "sum" : "max";
  }

  @Override
  public String mergeTwo(String left, String right) {
    return this == OF_SUM ? SUM.mergeTwo(left, right) : MAX.mergeTwo(left, right);
  }

  @Override
  public Optional<String> identity() {
    return Optional.of("0");
  }

  @Override
  public Optional<Difference> subtract(State state, String whole, String part, boolean fixedScale) {
    return Optional.empty();
  }

  @Override
  public Algebra algebra(State state, boolean fixedScale) {
    return Algebra.BASIC;
  }
}
