package io.summa.state;

import io.summa.algebra.Laws;
import io.summa.algebra.Polynomial;
import io.summa.algebra.Rational;
import io.summa.formula.Formula;
import io.summa.formula.Formula.Operator;
import io.summa.formula.Formula.Primitive;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The canonical form of an extreme: min(f(u)) is f(min(u)) for a rising f, and f(max(u)) for a
 * falling one.
 *
 * @param ofRow gives a formula's value in a row
 */
record Extremes(Function<Formula, Polynomial> ofRow, Rows rows) {
  Polynomial of(boolean greatest, Formula formula) {
    Polynomial each = ofRow.apply(formula);
    if (!each.variesByRow()) {
      return each;
    }
    Polynomial pushed = null;
    if (formula instanceof Formula.Unary unary && unary.function() != Primitive.ABS) {
      pushed =
          Canonizer.unary(unary.function(), Value.of(of(greatest, unary.argument()))).polynomial();
    } else if (formula instanceof Formula.Binary binary) {
      pushed = through(greatest, binary);
    }
    return pushed == null
        ? Polynomial.of(new State(greatest ? StateKind.MAX : StateKind.MIN, each, rows))
        : pushed;
  }

  private @Nullable Polynomial through(boolean greatest, Formula.Binary binary) {
    Polynomial left = ofRow.apply(binary.left());
    Polynomial right = ofRow.apply(binary.right());
    if (left.variesByRow() && right.variesByRow()) {
      return null;
    }
    boolean leftVaries = left.variesByRow();
    Polynomial fixed = leftVaries ? right : left;
    int slope = slope(binary.operator(), leftVaries, fixed);
    if (slope == 0) {
      return null;
    }
    Value inner = Value.of(of(greatest == slope > 0, leftVaries ? binary.left() : binary.right()));
    Value other = Value.of(fixed);
    return Canonizer.binary(
            binary.operator(), leftVaries ? inner : other, leftVaries ? other : inner)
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
}
