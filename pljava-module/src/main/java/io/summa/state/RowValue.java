package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Polynomial;
import io.summa.formula.Formula;
import io.summa.sql.Sql;
import java.util.List;
import java.util.Optional;

/**
 * A value of each row that the algebra does not look into: a condition, a choice or a call. Every
 * path computes it in {@code float8} by the same SQL, since a rounding on one path alone could tip
 * a comparison. From there on it is like an input of that type.
 *
 * @param sql a float, or a boolean for a condition; NULL where it is undefined
 * @param inputs those that it reads. Unlike arithmetic, it need not pass on their NULLs
 * @param filter the condition outside which it is NULL, so that aggregates skip the row
 */
record RowValue(
    String text,
    String sql,
    boolean isCondition,
    List<Polynomial> inputs,
    Optional<RowValue> filter)
    implements Atom.Leaf {
  static RowValue of(RowFormula formula) {
    Formula whole = formula.formula();
    RowSql sql = new RowSql(formula.parameters());
    return new RowValue(
        formula.text(),
        whole.isCondition() ? sql.condition(whole) : sql.number(whole),
        whole.isCondition(),
        formula.inputs(),
        Optional.empty());
  }

  static RowValue of(Input input) {
    Polynomial value = Polynomial.of(input);
    return new RowValue(
        input.text(), FloatSql.GUARDED.of(value), false, List.of(value), Optional.empty());
  }

  /** The same in the rows that meet a condition. */
  RowValue where(RowValue condition) {
    String test = condition.text.substring(1, condition.text.length() - 1);
    return new RowValue(
        "(" + text + " WHERE " + test + ")",
        "CASE WHEN " + condition.sql + " THEN " + sql + " END",
        isCondition,
        Sql.concat(inputs, condition.inputs).stream().distinct().toList(),
        Optional.of(condition));
  }

  /** The filter of a state's operand, which all of its leaves have. */
  static Optional<RowValue> filterOf(Polynomial operand) {
    return operand.leaves(RowValue.class).stream().findFirst().flatMap(RowValue::filter);
  }

  /** The state that counts the rows from which another is computed. */
  static State countOf(State state) {
    return filterOf(state.operand())
        .map(filter -> state.sumOf(Polynomial.of(filter)))
        .orElseGet(() -> State.count(state.rows()));
  }

  /** A condition as 1 or 0. */
  String asInteger() {
    return sql + "::integer";
  }

  String asFloat() {
    return isCondition ? asInteger() + "::float8" : sql;
  }

  @Override
  public List<Polynomial> arguments() {
    return inputs;
  }

  @Override
  public boolean nonNegative() {
    return isCondition;
  }

  /** Even one without inputs is computed where the rows are. */
  @Override
  public boolean variesByRow() {
    return true;
  }
}
