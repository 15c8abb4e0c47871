package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Monomial;
import io.summa.algebra.Polynomial;
import io.summa.sql.Numbers;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.BinaryOperator;

/** Evaluates a row's polynomial in {@code numeric}, for the exact pass and for plain calls. */
final class ExactSql extends NumericSql {
  private final BinaryOperator<String> naming;

  /**
   * Takes what gives a value of some type a short name, where the caller can compute it beforehand.
   */
  ExactSql(BinaryOperator<String> naming) {
    this.naming = naming;
  }

  @Override
  String leaf(Atom.Leaf leaf) {
    if (leaf instanceof RowValue value) {
      return value.isCondition()
          ? value.asInteger() + "::numeric"
          : naming.apply(Input.NUMERIC, Numbers.exactly(naming.apply(Input.FLOAT, value.sql())));
    }
    Input input = (Input) leaf;
    return Input.isExact(input.type())
        ? input.sql() + "::numeric"
        : naming.apply(Input.NUMERIC, Numbers.exactly(FloatSql.GUARDED.of(Polynomial.of(input))));
  }

  /** A monomial: the exact product of its variables. */
  String product(Monomial monomial) {
    List<Polynomial> variables = Variables.of(monomial);
    List<String> factors = new ArrayList<>();
    for (Polynomial variable : variables.stream().distinct().toList()) {
      factors.add(repeated(variable(variable), Collections.frequency(variables, variable)));
    }
    return join(factors, " * ");
  }

  /**
   * Logarithms and roots are a hundred times as fast in floating point. That serves where they
   * apply to inputs directly, so that no digit cancels first.
   */
  static boolean isTakenAsFloat(Polynomial variable) {
    Atom atom = variable.monomial().factors().firstKey();
    return atom.arguments().stream().allMatch(argument -> argument.atom() instanceof Atom.Leaf);
  }

  private String variable(Polynomial variable) {
    if (variable.atom() instanceof Atom.Leaf leaf) {
      return leaf(leaf);
    }
    if (!isTakenAsFloat(variable)) {
      return naming.apply(Input.NUMERIC, of(variable));
    }
    return naming.apply(
        Input.NUMERIC,
        Numbers.let(
            naming.apply(Input.FLOAT, FloatSql.GUARDED.variable(variable)),
            quick ->
                ("CASE WHEN " + quick + " = 'NaN'::float8 THEN " + of(variable))
                    + (" ELSE " + Numbers.exactly(quick) + " END")));
  }

  /** What a row adds to a count of special values. */
  String test(State state) {
    Atom atom = state.operand().atom();
    String operand =
        atom instanceof RowValue value
            ? naming.apply(Input.FLOAT, value.asFloat())
            : atom instanceof Input input ? input.sql() : of(state.operand());
    return test(state, undefinedWithinFilter(state, operand));
  }

  /** To a count of undefined values, a row that a filter skips must not look like one. */
  static String undefinedWithinFilter(State state, String operand) {
    return RowValue.filterOf(state.operand())
        .filter(filter -> state.kind() == StateKind.COUNT_UNDEFINED)
        .map(filter -> "CASE WHEN " + filter.sql() + " THEN " + operand + " ELSE 0 END")
        .orElse(operand);
  }

  static String test(State state, String operand) {
    return ((CountKind) state.kind()).test(operand);
  }

  /** A value under a short name, where the caller gives those. */
  String named(Polynomial value) {
    return naming.apply(Input.NUMERIC, of(value));
  }
}
