package io.summa.state;

import java.util.Optional;

/** The number of rows, or of those in which the operand has a special value. */
enum CountKind implements StateKind {
  ROWS("count", ""),
  NEGATIVE("count_negative", " < 0"),
  ZERO("count_zero", " = 0"),
  /** The operand, a power or a {@link RowValue}, has no value. */
  UNDEFINED("count_undefined", " IS NULL");

  private final String function;
  private final String test;

  CountKind(String function, String test) {
    this.function = function;
    this.test = test;
  }

  /** Whether a row with this value of the operand counts. */
  String test(String operand) {
    return operand + test;
  }

  @Override
  public String function() {
    return function;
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
    return pass.counted(state) + "::numeric";
  }

  @Override
  public String ofRow(State state, ExactSql exact) {
    return this == ROWS ? "1" : "(" + exact.test(state) + ")::integer";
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
    return left + " + coalesce(" + right + ", 0)";
  }

  @Override
  public Optional<String> identity() {
    return Optional.of("0");
  }

  @Override
  public Optional<Difference> subtract(State state, String whole, String part, boolean fixedScale) {
    return Optional.of(new Difference("(" + whole + " - " + part + ")", "true"));
  }

  @Override
  public Algebra algebra(State state, boolean fixedScale) {
    return Algebra.LINEAR;
  }
}
