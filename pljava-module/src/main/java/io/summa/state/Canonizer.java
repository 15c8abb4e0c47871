package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Laws;
import io.summa.algebra.Monomial;
import io.summa.algebra.Polynomial;
import io.summa.algebra.Rational;
import io.summa.formula.Formula;
import io.summa.formula.Formula.Fold;
import io.summa.formula.Formula.Operator;
import io.summa.formula.Formula.Primitive;
import io.summa.state.Value.Condition;
import io.summa.state.Value.Test;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Derives a formula's canonical form (SUDAF, section 3): a polynomial over representative states.
 *
 * <ul>
 *   <li>sum(a u + b v) = a sum(u) + b sum(v), for a and b that are the same in every row
 *   <li>sum(exp(u)) = exp(log_sum_exp(u))
 *   <li>prod(u) = product_sign(count_negative(u), count_zero(u)) exp(sum(ln|u|))
 *   <li>min(f(u)) = f(min(u)) for a rising f, and f(max(u)) for a falling one
 * </ul>
 */
final class Canonizer {
  private final List<Polynomial> inRow;
  private final List<Polynomial> inGroup;
  private final Rows rows;

  /**
   * Takes the values of the parameters.
   *
   * @param inRow inside an aggregation
   * @param inGroup outside, where only constant ones occur
   */
  Canonizer(List<Polynomial> inRow, List<Polynomial> inGroup, Rows rows) {
    this.inRow = inRow;
    this.inGroup = inGroup;
    this.rows = rows;
  }

  Value value(Formula formula) {
    return value(formula, inGroup);
  }

  private Value value(Formula formula, List<Polynomial> parameters) {
    if (formula instanceof Formula.Literal literal) {
      return Value.of(Polynomial.of(Rational.of(literal.value())));
    } else if (formula instanceof Formula.Parameter parameter) {
      return Value.of(parameters.get(parameter.index()));
    } else if (formula instanceof Formula.Binary binary) {
      Value left = value(binary.left(), parameters);
      return settled(binary(binary.operator(), left, value(binary.right(), parameters)));
    } else if (formula instanceof Formula.Unary unary) {
      return unary(unary.function(), value(unary.argument(), parameters));
    } else if (formula instanceof Formula.Aggregation aggregation) {
      return fold(aggregation.fold(), aggregation.body());
    } else if (formula instanceof Formula.SqlCall call) {
      List<Value> values = call.arguments().stream().map(this::value).toList();
      return Value.of(Polynomial.of(new Derived.Call(call.function(), call.types(), values)));
    }
    return Value.of(count());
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

  private static Value binary(Operator operator, Value left, Value right) {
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

  private static Value unary(Primitive function, Value argument) {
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
    Value body = value(formula, inRow);
    Polynomial each = withinDomain(body);
    Polynomial folded =
        switch (fold) {
          case SUM -> sum(each);
          case PRODUCT -> productSign(each).times(Laws.exp(sum(Laws.ln(each))));
          case MIN, MAX -> extreme(fold == Fold.MAX, formula);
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
    return inEveryRow(value(formula, inRow));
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

  private Polynomial extreme(boolean greatest, Formula formula) {
    Polynomial each = value(formula, inRow).polynomial();
    if (!each.variesByRow()) {
      return each;
    }
    Polynomial pushed = null;
    if (formula instanceof Formula.Unary unary && unary.function() != Primitive.ABS) {
      pushed = unary(unary.function(), Value.of(extreme(greatest, unary.argument()))).polynomial();
    } else if (formula instanceof Formula.Binary binary) {
      pushed = extreme(greatest, binary);
    }
    return pushed == null ? state(greatest ? StateKind.MAX : StateKind.MIN, each) : pushed;
  }

  private @Nullable Polynomial extreme(boolean greatest, Formula.Binary binary) {
    Polynomial left = value(binary.left(), inRow).polynomial();
    Polynomial right = value(binary.right(), inRow).polynomial();
    if (left.variesByRow() && right.variesByRow()) {
      return null;
    }
    boolean leftVaries = left.variesByRow();
    Polynomial fixed = leftVaries ? right : left;
    int slope = slope(binary.operator(), leftVaries, fixed);
    if (slope == 0) {
      return null;
    }
    Value inner =
        Value.of(extreme(greatest == slope > 0, leftVaries ? binary.left() : binary.right()));
    Value other = Value.of(fixed);
    return binary(binary.operator(), leftVaries ? inner : other, leftVaries ? other : inner)
        .polynomial();
  }

  /** Whether an operation rises or falls in its varying side, or 0 if it may do both. */
  private static int slope(Operator operator, boolean leftVaries, Polynomial fixed) {
    Polynomial sign = Laws.sign(fixed);
    int signum = sign.isNumber() ? sign.coefficient().signum() : 0;
    Rational number = fixed.coefficient();
    return switch (operator) {
      case ADD -> 1;
      case SUBTRACT -> leftVaries ? 1 : -1;
      case MULTIPLY -> signum;
      case DIVIDE -> leftVaries ? signum : 0;
      case POWER -> {
        if (!fixed.isNumber() || signum == 0) {
          yield 0;
        } else if (!leftVaries) {
          yield signum > 0 ? number.compareTo(Rational.ONE) : 0;
        }
        boolean odd = signum > 0 && number.hasOddNumerator();
        yield odd || !Laws.takesNegativeBase(number) ? signum : 0;
      }
    };
  }

  private Polynomial count() {
    return Polynomial.of(State.count(rows));
  }

  private Polynomial state(StateKind kind, Polynomial operand) {
    return Polynomial.of(new State(kind, operand, rows));
  }
}
