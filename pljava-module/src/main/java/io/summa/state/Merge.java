package io.summa.state;

import io.summa.sql.Numbers;
import java.util.function.UnaryOperator;

/** How the states of several groups become the state of their union. */
public final class Merge {
  private Merge() {}

  /**
   * The state of many groups, or of none.
   *
   * @param aggregate turns a call of an aggregate into a reference to its result
   */
  public static String all(State state, String column, UnaryOperator<String> aggregate) {
    return state.kind() == State.Kind.LOG_SUM_EXP
        ? logSumExp(aggregate.apply("array_agg(" + column + ")"))
        : orIdentity(state, aggregate.apply(aggregate(state) + "(" + column + ")"));
  }

  /** The one aggregate that merges a state. It gives NULL for no groups. */
  static String aggregate(State state) {
    return switch (state.kind()) {
      case LOG_SUM_EXP -> "summa._log_sum_exp";
      case LOG_SUM_EXP_ROUNDING -> "max";
      default -> function(state);
    };
  }

  /** A merged state, with that of no rows in place of NULL. */
  static String orIdentity(State state, String merged) {
    return switch (state.kind()) {
      case TOTAL, MIN, MAX, BOOL_AND, BOOL_OR -> merged;
      default -> "coalesce(" + merged + ", '" + identity(state) + "'::numeric)";
    };
  }

  /** Whether rows can be taken out of the state. Floats cannot: their digits are already lost. */
  public static boolean subtracts(State state) {
    return !state.principal().isRounded() && state.kind() != State.Kind.TOTAL;
  }

  /** The state of a group less some of its rows, where {@link #isDifferenceExact} holds. */
  public static String difference(State state, String whole, String part) {
    return function(state).equals("sum") ? "(" + whole + " - " + part + ")" : whole;
  }

  /**
   * An extreme stays unless it may be among the rows that leave. A sum of numerics has the largest
   * scale among its rows, which may leave too.
   */
  public static String isDifferenceExact(
      State state, String whole, String part, boolean fixedScale) {
    return switch (state.kind()) {
      case MIN, BOOL_AND -> "(" + part + " > " + whole + ") IS NOT FALSE";
      case MAX, BOOL_OR -> "(" + part + " < " + whole + ") IS NOT FALSE";
      case SUM ->
          "abs("
              + part
              + ") < 'Infinity'"
              + (fixedScale
                  ? ""
                  : " AND (scale(%1$s) = 0 OR scale(%1$s) < scale(%2$s)) IS TRUE"
                      .formatted(part, whole));
      default -> "true";
    };
  }

  /** The state of two groups, both in {@code numeric}. The second may be NULL for none. */
  static String two(State state, String left, String right) {
    return switch (state.kind()) {
      case MIN -> "least(" + left + ", " + right + ")";
      case MAX -> "greatest(" + left + ", " + right + ")";
      case LOG_SUM_EXP -> {
        String top = "greatest(" + left + ", " + right + ")";
        String gap = "abs(" + left + " - " + right + ")";
        String share = "exp(-round(" + gap + ", 20)::float8)";
        // ln(1 + t) is t for a small t, which the addition would round away.
        yield ("CASE WHEN " + gap + " < 18 THEN " + top + " + ")
            + (Numbers.closely("ln(1 + " + share + ")") + " WHEN " + gap + " < 700 THEN " + top)
            + (" + round(" + share + "::numeric, 40) ELSE " + top + " END");
      }
      default -> left + " + coalesce(" + right + ", 0)";
    };
  }

  /** The state of no rows, in {@code numeric}. */
  static String identity(State state) {
    return switch (state.kind()) {
      case MIN, MAX -> "NULL";
      case LOG_SUM_EXP -> "-Infinity";
      default -> "0";
    };
  }

  static String function(State state) {
    return switch (state.kind()) {
      case MIN -> "min";
      case MAX -> "max";
      case BOOL_AND -> "bool_and";
      case BOOL_OR -> "bool_or";
      default -> "sum";
    };
  }

  /** Shifts by the largest element of a {@code numeric} array, so that nothing overflows. */
  static String logSumExp(String array) {
    String shares =
        "sum(exp(round(e.v - top.v, 20)::float8)::numeric) FILTER (WHERE e.v - top.v > -700)";
    return ("(SELECT CASE WHEN abs(top.v) < 'Infinity' THEN top.v + (SELECT " + Numbers.ln(shares))
        + (" FROM unnest(" + array + ") e(v)) ELSE coalesce(top.v, '-Infinity') END")
        + (" FROM (SELECT max(e.v) FROM unnest(" + array + ") e(v)) top(v))");
  }
}
