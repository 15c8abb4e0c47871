package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Laws;
import io.summa.algebra.Monomial;
import io.summa.algebra.Polynomial;
import io.summa.algebra.Rational;
import io.summa.formula.Form;
import io.summa.formula.MathFunction;
import io.summa.sql.Numbers;
import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Function;

/** Evaluates a group's value in {@code numeric}, from the columns of its states. */
final class FinalizerSql extends NumericSql {
  private final Function<State, String> numbers;

  FinalizerSql(Function<State, String> numbers) {
    this.numbers = numbers;
  }

  /** Reads columns that have their states' own types. */
  static FinalizerSql over(StateColumns columns) {
    return new FinalizerSql(
        state -> {
          String column = columns.of(state);
          if (state.type().equals(Input.NUMERIC)) {
            return column;
          }
          return Input.isExact(state.type())
              ? column + "::numeric"
              : Numbers.exactly(column + "::float8");
        });
  }

  /** The value, or NULL where it is undefined. */
  String of(Value value) {
    List<String> tests = tests(value);
    String number = of(value.polynomial());
    return tests.isEmpty()
        ? number
        : "CASE WHEN " + String.join(" AND ", tests) + " THEN " + number + " END";
  }

  /** The value as a float. */
  String toFloat(Value value) {
    Polynomial polynomial = value.polynomial();
    if (isRoot(polynomial)) {
      Monomial odd = polynomial.monomial().keep((atom, power) -> !atom.nonNegative());
      String root = Numbers.rootAsFloat(of(value.becomes(polynomial.times(polynomial))));
      Polynomial sign = Laws.sign(Polynomial.of(polynomial.coefficient(), odd));
      return sign.equals(Polynomial.ONE) ? root : "(" + of(sign) + "::float8 * " + root + ")";
    }
    String number = Numbers.toFloat(of(value));
    // A product comes from logarithms, and that of 2, 3 and 4 should be 24.
    boolean product =
        polynomial.isTerm() && !polynomial.monomial().exponential().leaves(State.class).isEmpty();
    return product ? Numbers.rounded(number, 13) : number;
  }

  /** Whether it is one term whose square has no root, so that one root of a float finishes it. */
  private static boolean isRoot(Polynomial polynomial) {
    Collection<Rational> powers = polynomial.monomial().factors().values();
    return polynomial.isTerm()
        && polynomial.monomial().exponential().isZero()
        && powers.stream().anyMatch(power -> !power.isWhole())
        && powers.stream().allMatch(power -> power.abs().times(Rational.of(2)).countsUpTo(2));
  }

  List<String> tests(Value value) {
    return value.conditions().stream()
        .map(c -> of(c.subject()) + c.test().sql())
        .distinct()
        .toList();
  }

  @Override
  String leaf(Atom.Leaf leaf) {
    if (leaf instanceof Derived.ProductSign sign) {
      return "CASE WHEN "
          + of(sign.zeros())
          + " > 0 THEN 0 ELSE 1 - 2 * ("
          + of(sign.negatives())
          + " % 2) END";
    } else if (leaf instanceof Derived.Comoment comoment) {
      return of(comoment.value());
    } else if (leaf instanceof Derived.Call call) {
      List<String> arguments = new ArrayList<>();
      for (int i = 0; i < call.values().size(); i++) {
        String type = call.types().get(i);
        String value = of(call.values().get(i));
        arguments.add(type.equals(Input.FLOAT) ? Numbers.toFloat(value) : value + "::" + type);
      }
      return Numbers.exactly(
          Operations.guarded(
              MathFunction.of(call.function(), call.types()),
              arguments,
              Numbers::let,
              each -> call.function() + "(" + Sql.list(each) + ")"));
    } else if (leaf instanceof Derived.Operation operation) {
      return operation.form().isCondition()
          ? condition(operation) + "::integer::numeric"
          : choice(operation);
    }
    return numbers.apply((State) leaf);
  }

  /** A comparison is one of floats, so that the maximum of the float 0.1 is not above 0.1. */
  private String condition(Derived.Operation operation) {
    Form form = operation.form();
    return form.text(
        operation.operands().stream()
            .map(
                operand ->
                    form.tests(0)
                        ? isTrue(operand)
                        : form.isComparison() ? toFloat(operand) : of(operand))
            .toList());
  }

  private String choice(Derived.Operation operation) {
    Form form = operation.form();
    List<String> operands = new ArrayList<>();
    for (Value operand : operation.operands()) {
      operands.add(form.tests(operands.size()) ? isTrue(operand) : of(operand));
    }
    return form == Form.COALESCE
        ? form.text(operands)
        : Operations.choice(form, operands, "numeric_");
  }

  /** A boolean, in brackets. */
  String isTrue(Value value) {
    return value.conditions().isEmpty()
            && value.polynomial().atom() instanceof Derived.Operation operation
            && operation.form().isCondition()
        ? condition(operation)
        : "(" + of(value) + " <> 0)";
  }
}
