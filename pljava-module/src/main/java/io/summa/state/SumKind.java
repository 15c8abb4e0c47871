package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Laws;
import java.util.Optional;

/** The sum of one monomial. */
enum SumKind implements StateKind {
  SUM;

  @Override
  public String function() {
    return "sum";
  }

  @Override
  public String type(State state) {
    return Input.NUMERIC;
  }

  @Override
  public boolean nonNegative(State state) {
    return state.operand().nonNegative();
  }

  /** Only a product of integers, numerics and conditions is exact. */
  @Override
  public Optional<StateKind> rounding(State state) {
    boolean exact =
        state
            .operand()
            .monomial()
            .keep((atom, exponent) -> !(isExact(atom) && exponent.countsUpTo(Laws.ORDER)))
            .isOne();
    return exact ? Optional.empty() : Optional.of(RoundingKind.OF_SUM);
  }

  private static boolean isExact(Atom atom) {
    return (atom instanceof Input input && Input.isExact(input.type()))
        || (atom instanceof RowValue value && value.isCondition());
  }

  @Override
  public String compute(State state, Pass pass) {
    return "coalesce(" + pass.aggregate("sum", pass.product(state), state) + "::numeric, 0)";
  }

  @Override
  public String ofRow(State state, ExactSql exact) {
    return exact.product(state.operand().monomial());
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

  /**
   * Floats have already lost their digits. A sum of numerics has the largest scale among its rows,
   * which may leave too.
   */
  @Override
  public Optional<Difference> subtract(State state, String whole, String part, boolean fixedScale) {
    String scale =
        " AND (scale(%1$s) = 0 OR scale(%1$s) < scale(%2$s)) IS TRUE".formatted(part, whole);
    return state.isRounded()
        ? Optional.empty()
        : Optional.of(
            new Difference(
                "(" + whole + " - " + part + ")",
                "abs(" + part + ") < 'Infinity'" + (fixedScale ? "" : scale)));
  }

  /** A difference of numerics keeps the larger scale, where a sum has that of its own rows. */
  @Override
  public Algebra algebra(State state, boolean fixedScale) {
    return !state.isRounded() && fixedScale ? Algebra.LINEAR : Algebra.BASIC;
  }
}
