package io.summa.state;

import java.util.Optional;

/**
 * How one kind of state is computed, merged, subtracted, stored and sent. Nothing here has a
 * default, so a new kind that lacks a part does not compile.
 */
public sealed interface StateKind
    permits CountKind, SumKind, LogSumExpKind, TotalKind, ExtremeKind, TruthKind, RoundingKind {
  StateKind COUNT = CountKind.ROWS;
  StateKind COUNT_NEGATIVE = CountKind.NEGATIVE;
  StateKind COUNT_ZERO = CountKind.ZERO;
  StateKind COUNT_UNDEFINED = CountKind.UNDEFINED;
  StateKind SUM = SumKind.SUM;
  StateKind LOG_SUM_EXP = LogSumExpKind.LOG_SUM_EXP;
  StateKind TOTAL = TotalKind.TOTAL;
  StateKind MIN = ExtremeKind.MIN;
  StateKind MAX = ExtremeKind.MAX;
  StateKind BOOL_AND = TruthKind.BOOL_AND;
  StateKind BOOL_OR = TruthKind.BOOL_OR;

  /** What may be done with such a state beside merging it, which decides how shards send it. */
  enum Algebra {
    /** Sums and differences of states are those of their rows. */
    LINEAR,
    /** A row may be merged in twice. */
    IDEMPOTENT,
    BASIC
  }

  /** What signatures call it. */
  String function();

  /** The type in which it is stored and sent. */
  String type(State state);

  boolean nonNegative(State state);

  /** The kind that estimates its rounding, if a first pass computes it in floating point. */
  Optional<StateKind> rounding(State state);

  /** The exact state of a group's rows. */
  String compute(State state, Pass pass);

  /** The state of one row of a plain call, in {@code numeric}, or NULL for none. */
  String ofRow(State state, ExactSql exact);

  /**
   * The state of many groups. It may be NULL for none.
   *
   * @param suffix a FILTER clause, or nothing
   */
  String merge(String column, String suffix);

  /** The same as one aggregate, which may also run over a window. */
  String mergingAggregate();

  /** The state of two groups, both in {@code numeric}. The second may be NULL for none. */
  String mergeTwo(String left, String right);

  /** The state of no rows as the text of a {@code numeric}, unless it is NULL. */
  Optional<String> identity();

  /**
   * How rows are taken out of a state, if they can be.
   *
   * @param fixedScale whether its inputs have one scale in all rows
   */
  Optional<Difference> subtract(State state, String whole, String part, boolean fixedScale);

  Algebra algebra(State state, boolean fixedScale);

  /** The state of a group less some of its rows, and the condition under which it is that. */
  record Difference(String value, String exact) {}
}
