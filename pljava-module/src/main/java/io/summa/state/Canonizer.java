package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Laws;
import io.summa.algebra.Monomial;
import io.summa.algebra.Polynomial;
import io.summa.algebra.Rational;
import io.summa.formula.Form;
import io.summa.formula.Formula;
import io.summa.formula.Formula.Fold;
import io.summa.formula.Formula.Operator;
import io.summa.formula.Formula.Primitive;
import io.summa.state.Value.Condition;
import io.summa.state.Value.Test;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * Derives a formula's canonical form (SUDAF, section 3): a polynomial over representative states.
 *
 * <ul>
 *   <li>sum(a u + b v) = a sum(u) + b sum(v), for a and b that are the same in every row
 *   <li>sum(exp(u)) = exp(log_sum_exp(u))
 *   <li>prod(u) = product_sign(count_negative(u), count_zero(u)) exp(sum(ln|u|))
 *   <li>min and max follow {@link Extremes}
 * </ul>
 *
 * <p>A condition, a choice or a call is an atom. Under a filter, each leaf of a row's polynomial is
 * NULL in the rows that it skips, so the same laws hold, with the sum of the filter for n.
 */
final class Canonizer {
  private final List<Polynomial> inRow;
  private final List<Polynomial> inGroup;
  private final Rows rows;
  private final Optional<RowValue> filter;

  /**
   * Takes the values of the parameters.
   *
   * @param inRow inside an aggregation
   * @param inGroup outside, where only constant ones occur
   */
  Canonizer(List<Polynomial> inRow, List<Polynomial> inGroup, Rows rows) {
    this(inRow, inGroup, rows, Optional.empty());
  }

  private Canonizer(
      List<Polynomial> inRow, List<Polynomial> inGroup, Rows rows, Optional<RowValue> filter) {
    this.inRow = inRow;
    this.inGroup = inGroup;
    this.rows = rows;
    this.filter = filter;
  }

  /** The value of a whole formula. That its filters keep some row is a part of its domain. */
  Value result(Formula formula) {
    if (formula instanceof Formula.Operation choice
        && choice.form() == Form.CASE
        && choice.operands().size() == 2) {
      Formula test = choice.operands().get(0);
      List<Formula> tests = is(test, Form.AND) ? test.parts() : List.of(test);
      if (tests.stream().allMatch(Canonizer::isSomeRow)) {
        Value result = value(choice.operands().get(1)).lean();
        for (Formula each : tests) {
          Value count = value(each.parts().get(0));
          result = result.given(count.conditions()).given(Test.NON_ZERO, count.polynomial());
        }
        return result;
      }
    }
    return value(formula).lean();
  }

  private static boolean is(Formula formula, Form form) {
    return formula instanceof Formula.Operation operation && operation.form() == form;
  }

  private static boolean isSomeRow(Formula test) {
    return is(test, Form.UNEQUAL)
        && test.parts().get(0) instanceof Formula.Count
        && test.parts().get(1) instanceof Formula.Literal literal
        && literal.value().signum() == 0;
  }

  Value value(Formula formula) {
    return value(formula, false);
  }

  private Value value(Formula formula, boolean ofRow) {
    if (ofRow && (filter.isPresent() || formula.has(Formula::isOpaque)) && isOfGroup(formula)) {
      // Its const parameters must not become leaves that only a row has.
      return value(formula);
    } else if (formula instanceof Formula.Literal literal) {
      return Value.of(Polynomial.of(Rational.of(literal.value())));
    } else if (formula instanceof Formula.Parameter parameter) {
      Polynomial value = (ofRow ? inRow : inGroup).get(parameter.index());
      return Value.of(
          ofRow && filter.isPresent() && value.atom() instanceof Input input
              ? kept(RowValue.of(input))
              : value);
    } else if (formula instanceof Formula.Binary binary) {
      Value left = value(binary.left(), ofRow);
      return settled(binary(binary.operator(), left, value(binary.right(), ofRow)));
    } else if (formula instanceof Formula.Unary unary) {
      return unary(unary.function(), value(unary.argument(), ofRow));
    } else if (formula instanceof Formula.Aggregation aggregation) {
      return under(
          aggregation.filter(), inner -> inner.fold(aggregation.fold(), aggregation.body()));
    } else if (formula instanceof Formula.Count count) {
      return under(count.filter(), inner -> Value.of(inner.count()));
    } else if (ofRow) {
      return opaque(RowFormula.of(formula, inRow));
    }
    List<Value> values = formula.parts().stream().map(part -> value(part).lean()).toList();
    if (formula instanceof Formula.SqlCall call) {
      return Value.of(Polynomial.of(new Derived.Call(call.function(), call.types(), values)));
    }
    Polynomial atom =
        Polynomial.of(new Derived.Operation(((Formula.Operation) formula).form(), values));
    return Value.of(atom).given(Test.DEFINED, atom);
  }

  private boolean isOfGroup(Formula formula) {
    return formula.has(Formula::isAggregation) && !readsRow(formula);
  }

  private boolean readsRow(Formula formula) {
    return formula instanceof Formula.Parameter parameter
        ? inGroup.get(parameter.index()).variesByRow()
        : !formula.isAggregation() && formula.parts().stream().anyMatch(this::readsRow);
  }

  private Value opaque(RowFormula formula) {
    Polynomial atom = kept(RowValue.of(formula));
    return formula.mayBeUndefined() ? Value.of(atom).given(Test.DEFINED, atom) : Value.of(atom);
  }

  private Polynomial kept(RowValue value) {
    return Polynomial.of(filter.map(value::where).orElse(value));
  }

  /** An aggregation over the rows that meet some conditions, which must be defined in all rows. */
  private Value under(List<Formula> conditions, Function<Canonizer, Value> aggregation) {
    Canonizer all = new Canonizer(inRow, inGroup, rows);
    if (conditions.isEmpty()) {
      return aggregation.apply(all);
    }
    RowFormula test = RowFormula.of(new Formula.Operation(Form.AND, conditions), inRow);
    return aggregation
        .apply(new Canonizer(inRow, inGroup, rows, Optional.of(RowValue.of(test))))
        .given(all.inEveryRow(all.opaque(test)).conditions());
  }

  /** A constant parameter that meets a state, and no row's value, is the group's constant. */
  private Value settled(Value value) {
    Map<Atom, Polynomial> constants = new HashMap<>();
    for (int i = 0; i < inRow.size(); i++) {
      if (inRow.get(i).atom() instanceof Input input && !inGroup.get(i).variesByRow()) {
        constants.put(input, inGroup.get(i));
      }
    }
    UnaryOperator<Polynomial> settle =
        part ->
            part.variesByRow()
                    && !part.leaves(State.class).isEmpty()
                    && constants.keySet().containsAll(part.leaves(Input.class))
                ? Laws.substitute(part, constants)
                : part;
    return constants.isEmpty() ? value : value.map(settle);
  }

  static Value binary(Operator operator, Value left, Value right) {
    Polynomial a = left.polynomial();
    Polynomial b = right.polynomial();
    Value both = left.given(right.conditions());
    return switch (operator) {
      case ADD -> both.becomes(a.plus(b));
      case SUBTRACT -> both.becomes(a.minus(b));
      case MULTIPLY -> both.becomes(a.times(b));
      case DIVIDE -> both.becomes(a.times(Laws.power(b, Rational.of(-1)))).given(Test.NON_ZERO, b);
      case POWER -> power(both, b);
    };
  }

  private static Value power(Value base, Polynomial exponent) {
    Polynomial a = base.polynomial();
    Value power = base.becomes(Laws.power(a, exponent));
    if (!exponent.isNumber()) {
      for (Atom atom : power.polynomial().monomial().factors().keySet()) {
        power = atom instanceof Atom.Power ? power.given(Test.DEFINED, Polynomial.of(atom)) : power;
      }
      return power;
    }
    power = exponent.coefficient().signum() < 0 ? power.given(Test.NON_ZERO, a) : power;
    return Laws.takesNegativeBase(exponent.coefficient())
        ? power
        : power.given(Test.NON_NEGATIVE, a);
  }

  static Value unary(Primitive function, Value argument) {
    Polynomial a = argument.polynomial();
    return switch (function) {
      case LN -> argument.becomes(Laws.ln(a)).given(Test.NON_NEGATIVE, a).given(Test.NON_ZERO, a);
      case EXP -> argument.becomes(Laws.exp(a));
      case SQRT -> power(argument, Polynomial.of(Rational.HALF));
      case ABS -> argument.becomes(Laws.abs(a));
      case SIGN -> argument.becomes(Laws.sign(a));
    };
  }

  private Value fold(Fold fold, Formula formula) {
    Value body = value(formula, true);
    Polynomial each = withinDomain(body);
    Polynomial folded =
        switch (fold) {
          case SUM -> sum(each);
          case PRODUCT -> productSign(each).times(Laws.exp(sum(Laws.ln(each))));
          case MIN, MAX ->
              new Extremes(part -> value(part, true).polynomial(), rows)
                  .of(fold == Fold.MAX, formula);
        };
    return inEveryRow(body).becomes(folded);
  }

  /** |u| is u where the conditions rule out a negative u, so exp(ln(x)) is x. */
  static Polynomial withinDomain(Value body) {
    Polynomial sum = Polynomial.ZERO;
    for (Map.Entry<Monomial, Rational> term : body.polynomial().terms().entrySet()) {
      Polynomial product = Polynomial.of(term.getValue());
      for (Map.Entry<Atom, Rational> factor : term.getKey().factors().entrySet()) {
        Atom atom = factor.getKey();
        boolean needless =
            atom.is(Atom.Function.ABS)
                && body.conditions()
                    .contains(new Condition(Test.NON_NEGATIVE, atom.arguments().get(0)));
        product =
            product.times(
                needless && factor.getValue().isWhole()
                    ? Laws.power(atom.arguments().get(0), factor.getValue())
                    : Polynomial.of(Monomial.of(atom, factor.getValue())));
      }
      sum = sum.plus(product);
    }
    return sum;
  }

  /** The conditions on a group under which a row's value is defined in each of its rows. */
  Value inEveryRow(Formula formula) {
    return inEveryRow(value(formula, true));
  }

  private Value inEveryRow(Value body) {
    Value group = Value.of(Polynomial.ZERO);
    for (Condition condition : body.conditions()) {
      Polynomial subject = condition.subject();
      if (!subject.variesByRow()) {
        group = group.given(List.of(condition));
      } else if (condition.test() == Test.NON_NEGATIVE) {
        group = group.given(Test.ZERO, negatives(subject));
      } else if (condition.test() == Test.DEFINED) {
        group = group.given(Test.ZERO, state(StateKind.COUNT_UNDEFINED, subject));
      } else {
        for (Atom sign : Laws.sign(subject).monomial().factors().keySet()) {
          Polynomial factor = sign.arguments().get(0);
          group =
              factor.variesByRow()
                  ? group.given(Test.ZERO, state(StateKind.COUNT_ZERO, factor))
                  : group.given(Test.NON_ZERO, factor);
        }
      }
    }
    return group;
  }

  private Polynomial sum(Polynomial each) {
    Polynomial sum = Polynomial.ZERO;
    for (Map.Entry<Monomial, Rational> term : each.terms().entrySet()) {
      Monomial varying = term.getKey().keep((atom, exponent) -> atom.variesByRow());
      Monomial fixed = term.getKey().keep((atom, exponent) -> !atom.variesByRow());
      Polynomial folded;
      if (varying.isOne()) {
        folded = count();
      } else if (varying.withoutExponential().isOne()) {
        folded = Laws.exp(state(StateKind.LOG_SUM_EXP, varying.exponential()));
      } else {
        folded = state(StateKind.SUM, Polynomial.of(varying));
      }
      sum = sum.plus(folded.times(Polynomial.of(term.getValue(), fixed)));
    }
    return sum;
  }

  private Polynomial productSign(Polynomial each) {
    Polynomial negatives = negatives(each);
    Polynomial zeros = zeros(each);
    return negatives.isZero() && zeros.isZero()
        ? Polynomial.ONE
        : Polynomial.of(new Derived.ProductSign(negatives, zeros));
  }

  private Polynomial negatives(Polynomial each) {
    Polynomial sign = Laws.sign(each);
    Polynomial negatives =
        sign.monomial().nonNegative()
            ? Polynomial.ZERO
            : state(StateKind.COUNT_NEGATIVE, signs(sign.monomial(), false));
    return sign.coefficient().signum() < 0
        ? count().minus(zeros(each)).minus(negatives)
        : negatives;
  }

  private Polynomial zeros(Polynomial each) {
    Polynomial sign = Laws.sign(each);
    if (sign.isNumber()) {
      return sign.isZero() ? count() : Polynomial.ZERO;
    }
    return state(StateKind.COUNT_ZERO, signs(sign.monomial(), true));
  }

  /** Something with the sign of a product of signs, or only with its zeros. */
  private static Polynomial signs(Monomial product, boolean zerosOnly) {
    Monomial plain = Monomial.ONE;
    for (Map.Entry<Atom, Rational> factor : product.factors().entrySet()) {
      plain =
          plain.times(Monomial.of(factor.getKey(), zerosOnly ? Rational.ONE : factor.getValue()));
    }
    Atom only = Polynomial.of(plain).atom();
    return only == null ? Polynomial.of(plain) : only.arguments().get(0);
  }

  private Polynomial count() {
    return filter
        .map(test -> state(StateKind.SUM, Polynomial.of(test)))
        .orElseGet(() -> Polynomial.of(State.count(rows)));
  }

  private Polynomial state(StateKind kind, Polynomial operand) {
    return Polynomial.of(new State(kind, operand, rows));
  }
}
