package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Polynomial;
import io.summa.syntax.Node;
import java.util.List;

/**
 * A mergeable summary of a group's rows: the representative of a class of states that derive from
 * one another (SUDAF, section 5). Its text is its signature.
 */
public final class State implements Atom.Leaf {
  private final StateKind kind;
  private final Polynomial operand;
  private final Rows rows;
  private final List<Input> inputs;
  private final String fold;
  private final String text;

  State(StateKind kind, Polynomial operand, Rows rows) {
    this.kind = kind;
    this.operand = operand;
    this.rows = rows;
    inputs = List.copyOf(operand.leaves(Input.class));
    fold = kind.function() + "(" + (kind == StateKind.COUNT ? "*" : operand) + ")";
    text = kind == StateKind.COUNT ? rows.count() : fold + rows.clause(inputs);
  }

  public StateKind kind() {
    return kind;
  }

  public Polynomial operand() {
    return operand;
  }

  public Rows rows() {
    return rows;
  }

  public static State count(Rows rows) {
    return new State(StateKind.COUNT, Polynomial.ONE, rows);
  }

  /** The type of the state's column. */
  public String type() {
    return kind.type(this);
  }

  String operandType() {
    return operand.atom() instanceof Input input ? input.type() : Input.NUMERIC;
  }

  /** Whether a condition holds in every row. */
  public static State always(Node condition) {
    return new State(StateKind.BOOL_AND, Polynomial.of(new Input(condition, "boolean")), Rows.ALL);
  }

  /** Whether a first pass computes it in floating point, so that it has a {@link #rounding}. */
  public boolean isRounded() {
    return kind.rounding(this).isPresent();
  }

  public State rounding() {
    return with(kind.rounding(this).orElseThrow());
  }

  public boolean isRounding() {
    return kind instanceof RoundingKind;
  }

  /** The state whose rounding this is, or else this state. */
  public State principal() {
    return kind instanceof RoundingKind rounding ? with(rounding.principal()) : this;
  }

  /** A merged state, with that of no rows in place of NULL. */
  public String orIdentity(String merged) {
    return kind.identity()
        .map(identity -> "coalesce(" + merged + ", '" + identity + "'::numeric)")
        .orElse(merged);
  }

  /** Whether this is a sum of first or second degree. Those of one scan share their rounding. */
  public boolean isCoupled() {
    return principal().kind == StateKind.SUM && Variables.of(operand.monomial()).size() <= 2;
  }

  State with(StateKind other) {
    return new State(other, operand, rows);
  }

  /** The sum of something else over the same rows. */
  State sumOf(Polynomial other) {
    return new State(StateKind.SUM, other, rows);
  }

  /** The expressions whose NULLs the operand passes on. */
  public List<Input> inputs() {
    return inputs;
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
    return kind == StateKind.COUNT;
  }

  @Override
  public boolean nonNegative() {
    return kind.nonNegative(this);
  }

  /** Whether it counts rows. */
  public boolean isCount() {
    return kind instanceof CountKind;
  }
}
