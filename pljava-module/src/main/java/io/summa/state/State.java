package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Laws;
import io.summa.algebra.Polynomial;
import java.util.List;
import java.util.Locale;

/**
 * A mergeable summary of a group's rows: the representative of a class of states that derive from
 * one another (SUDAF, section 5). Its text is its signature.
 */
public final class State implements Atom.Leaf {
  /** How rows are folded. */
  public enum Kind {
    COUNT,
    /** The sum of one monomial. */
    SUM,
    /** The logarithm of the sum of the operand's exponentials. */
    LOG_SUM_EXP,
    /** The sum of intervals or money, in their own type. */
    TOTAL,
    MIN,
    MAX,
    BOOL_AND,
    BOOL_OR,
    COUNT_NEGATIVE,
    COUNT_ZERO,
    /** The number of rows for which the operand, a power, has no value. */
    COUNT_UNDEFINED,
    /** An estimate of how far floating-point addition took a SUM from its exact value. */
    SUM_ROUNDING,
    /** The same for a LOG_SUM_EXP. */
    LOG_SUM_EXP_ROUNDING
  }

  private final Kind kind;
  private final Polynomial operand;
  private final Rows rows;
  private final List<String> inputs;
  private final String fold;
  private final String text;

  State(Kind kind, Polynomial operand, Rows rows) {
    this.kind = kind;
    this.operand = operand;
    this.rows = rows;
    inputs = operand.leaves(Input.class).stream().map(Input::sql).toList();
    fold = kind.name().toLowerCase(Locale.ROOT) + "(" + (kind == Kind.COUNT ? "*" : operand) + ")";
    text = kind == Kind.COUNT ? rows.count() : fold + rows.clause(inputs);
  }

  public Kind kind() {
    return kind;
  }

  public Polynomial operand() {
    return operand;
  }

  public Rows rows() {
    return rows;
  }

  public static State count(Rows rows) {
    return new State(Kind.COUNT, Polynomial.ONE, rows);
  }

  /** The type of the state's column. */
  public String type() {
    return switch (kind) {
      case TOTAL, MIN, MAX, BOOL_AND, BOOL_OR ->
          operand.atom() instanceof Input input ? input.type() : Input.NUMERIC;
      default -> Input.NUMERIC;
    };
  }

  /** Whether a first pass computes it in floating point, so that it has a {@link #rounding}. */
  public boolean isRounded() {
    return kind == Kind.LOG_SUM_EXP || (kind == Kind.SUM && !isExactProduct());
  }

  public State rounding() {
    return with(kind == Kind.SUM ? Kind.SUM_ROUNDING : Kind.LOG_SUM_EXP_ROUNDING);
  }

  public boolean isRounding() {
    return kind == Kind.SUM_ROUNDING || kind == Kind.LOG_SUM_EXP_ROUNDING;
  }

  /** The state whose rounding this is, or else this state. */
  public State principal() {
    return isRounding() ? with(kind == Kind.SUM_ROUNDING ? Kind.SUM : Kind.LOG_SUM_EXP) : this;
  }

  /** Whether this is a sum of first or second degree. Those of one scan share their rounding. */
  public boolean isCoupled() {
    return principal().kind == Kind.SUM && Variables.of(operand.monomial()).size() <= 2;
  }

  State with(Kind other) {
    return new State(other, operand, rows);
  }

  /** The sum of something else over the same rows. */
  State sumOf(Polynomial other) {
    return new State(Kind.SUM, other, rows);
  }

  /** The expressions whose NULLs the operand passes on. */
  List<String> inputs() {
    return inputs;
  }

  private boolean isExactProduct() {
    return operand
        .monomial()
        .keep(
            (atom, exponent) ->
                !(atom instanceof Input input
                    && Input.isExact(input.type())
                    && exponent.countsUpTo(Laws.ORDER)))
        .isOne();
  }

  /** The signature without the rows. */
  public String fold() {
    return fold;
  }

  @Override
  public String text() {
    return text;
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof State state && text.equals(state.text);
  }

  @Override
  public int hashCode() {
    return text.hashCode();
  }

  /** A finalizer gives NULL over no rows, before it looks at anything else. */
  @Override
  public boolean positive() {
    return kind == Kind.COUNT;
  }

  @Override
  public boolean nonNegative() {
    return switch (kind) {
      case SUM, MIN, MAX -> operand.nonNegative();
      case LOG_SUM_EXP, TOTAL -> false;
      default -> true;
    };
  }

  /** Whether it counts rows. */
  public boolean isCount() {
    return List.of(Kind.COUNT, Kind.COUNT_NEGATIVE, Kind.COUNT_ZERO, Kind.COUNT_UNDEFINED)
        .contains(kind);
  }
}
