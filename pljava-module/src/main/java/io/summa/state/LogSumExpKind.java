package io.summa.state;

import io.summa.sql.Numbers;
import java.util.Optional;

/** The logarithm of the sum of the operand's exponentials. */
enum LogSumExpKind implements StateKind {
  LOG_SUM_EXP;

  /** Shifts by the largest element of a {@code numeric} array, so that nothing overflows. */
  private static String ofArray(String array) {
    String shares =
        "sum(exp(round(e.v - top.v, 20)::float8)::numeric) FILTER (WHERE e.v - top.v > -700)";
    return ("(SELECT CASE WHEN abs(top.v) < 'Infinity' THEN top.v + (SELECT " + Numbers.ln(shares))
        + (" FROM unnest(" + array + ") e(v)) ELSE coalesce(top.v, '-Infinity') END")
        + (" FROM (SELECT max(e.v) FROM unnest(" + array + ") e(v)) top(v))");
  }

  @Override
  public String function() {
    return "log_sum_exp";
  }

  @Override
  public String type(State state) {
    return Input.NUMERIC;
  }

  @Override
  public boolean nonNegative(State state) {
    return false;
  }

  @Override
  public Optional<StateKind> rounding(State state) {
    return Optional.of(RoundingKind.OF_LOG_SUM_EXP);
  }

  @Override
  public String compute(State state, Pass pass) {
    return ofArray(pass.aggregate("array_agg", pass.exact().of(state.operand()), state));
  }

  @Override
  public String ofRow(State state, ExactSql exact) {
    return exact.named(state.operand());
  }

  @Override
  public String merge(String column, String suffix) {
    return ofArray("array_agg(" + column + ")" + suffix);
  }

  @Override
  public String mergingAggregate() {
    return "summa._log_sum_exp";
  }

  @Override
  public String mergeTwo(String left, String right) {
    String top = "greatest(" + left + ", " + right + ")";
    String gap = "abs(" + left + " - " + right + ")";
    String share = "exp(-round(" + gap + ", 20)::float8)";
    // ln(1 + t) is t for a small t, which the addition would round away.
    return ("CASE WHEN " + gap + " < 18 THEN " + top + " + ")
        + (Numbers.closely("ln(1 + " + share + ")") + " WHEN " + gap + " < 700 THEN " + top)
        + (" + round(" + share + "::numeric, 40) ELSE " + top + " END");
  }

  @Override
  public Optional<String> identity() {
    return Optional.of("-Infinity");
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
