package io.summa.algebra;

import io.summa.algebra.Atom.Apply;
import io.summa.algebra.Atom.Function;
import java.math.BigInteger;
import java.util.Map;
import java.util.function.BiFunction;

/**
 * Applies functions to polynomials, keeping the normal form. Each law holds wherever its left side
 * is defined; the caller keeps track of where that is.
 *
 * <ul>
 *   <li>(uv)^e = u^e v^e, and u^(p/q) = sign(u)^p |u|^(p/q)
 *   <li>ln|uv| = ln|u| + ln|v|, and ln|u^e| = e ln|u|
 *   <li>exp(u + v) = exp(u) exp(v), exp(c ln|u|) = |u|^c, and c^u = exp(u ln c)
 *   <li>|uv| = |u| |v|, and sign(uv) = sign(u) sign(v)
 * </ul>
 */
public final class Laws {
  /** The highest power of a sum that is multiplied out. */
  public static final int ORDER = 12;

  /** Roots of these degrees are recognised in any exponent, so 2/3 and 0.4 have a negative base. */
  public static final int ODD_ROOTS = 3 * 3 * 5 * 7;

  private Laws() {}

  /** Whether a negative number may be raised to this exponent. */
  public static boolean takesNegativeBase(Rational exponent) {
    return exponent.times(Rational.of(ODD_ROOTS)).isWhole()
        || (exponent.inverse().isWhole() && exponent.inverse().hasOddNumerator());
  }

  public static Polynomial power(Polynomial base, Rational exponent) {
    if (exponent.signum() == 0) {
      return Polynomial.ONE;
    }
    if (base.isZero() || exponent.equals(Rational.ONE)) {
      return base;
    }
    if (!base.isTerm() && exponent.countsUpTo(ORDER)) {
      return power(base, exponent.plus(Rational.of(-1))).times(base);
    }
    Polynomial term = factored(exponent.isWhole() ? base : abs(base));
    Monomial raised = Monomial.ONE;
    for (Map.Entry<Atom, Rational> factor : term.monomial().factors().entrySet()) {
      Atom atom = exponent.isWhole() ? factor.getKey() : magnitude(factor.getKey());
      raised = raised.times(Monomial.of(atom, factor.getValue().times(exponent)));
    }
    Polynomial power = power(term.coefficient(), exponent).times(Polynomial.of(raised));
    boolean signed =
        !exponent.isWhole() && takesNegativeBase(exponent) && exponent.hasOddNumerator();
    return signed && !base.nonNegative() ? power.times(sign(base)) : power;
  }

  private static Polynomial power(Rational base, Rational exponent) {
    if (base.abs().equals(Rational.ONE)) {
      return Polynomial.of(exponent.hasOddNumerator() ? base : Rational.ONE);
    }
    if (exponent.isWhole()) {
      // Any exponent that is cut here is too large for Rational to accept.
      BigInteger most = BigInteger.valueOf(Integer.MAX_VALUE);
      return Polynomial.of(
          base.power(exponent.numerator().min(most).max(most.negate()).intValue()));
    }
    Map.Entry<Rational, Integer> root = smallestBase(base);
    Atom atom = new Apply(Function.ABS, Polynomial.of(root.getKey()));
    return Polynomial.of(Monomial.of(atom, exponent.times(Rational.of(root.getValue()))));
  }

  public static Polynomial power(Polynomial base, Polynomial exponent) {
    if (exponent.isNumber()) {
      return power(base, exponent.coefficient());
    }
    if (!base.isTerm()) {
      return Polynomial.of(new Atom.Power(base, exponent));
    }
    Rational coefficient = base.coefficient();
    Polynomial logarithm = ln(coefficient.abs()).plus(base.monomial().exponential());
    Polynomial rest =
        Polynomial.of(Rational.of(coefficient.signum()), base.monomial().withoutExponential());
    Polynomial positive = exp(logarithm.times(exponent));
    return rest.equals(Polynomial.ONE)
        ? positive
        : positive.times(Polynomial.of(new Atom.Power(rest, exponent)));
  }

  public static Polynomial exp(Polynomial argument) {
    Polynomial product = Polynomial.ONE;
    for (Map.Entry<Monomial, Rational> term : argument.terms().entrySet()) {
      Polynomial inner = Polynomial.of(term.getKey());
      Polynomial base =
          inner.atom() instanceof Apply apply && apply.is(Function.LN)
              ? abs(apply.argument())
              : Polynomial.of(new Apply(Function.EXP, inner));
      product = product.times(power(base, term.getValue()));
    }
    return product;
  }

  /** The logarithm of the magnitude. */
  public static Polynomial ln(Polynomial argument) {
    Polynomial term = factored(argument);
    Polynomial sum = ln(term.coefficient().abs());
    for (Map.Entry<Atom, Rational> factor : term.monomial().factors().entrySet()) {
      sum = sum.plus(ln(factor.getKey()).times(factor.getValue()));
    }
    return sum;
  }

  private static Polynomial ln(Atom atom) {
    if (atom instanceof Atom.Power power) {
      return ln(power.base()).times(power.exponent());
    } else if (atom.is(Function.EXP)) {
      return atom.arguments().get(0);
    } else if (atom.is(Function.SIGN)) {
      return Polynomial.ZERO;
    } else if (atom.is(Function.ABS)) {
      return ln(atom.arguments().get(0));
    }
    return Polynomial.of(new Apply(Function.LN, opened(atom)));
  }

  private static Polynomial ln(Rational number) {
    if (number.signum() == 0 || number.equals(Rational.ONE)) {
      return Polynomial.ZERO;
    }
    Map.Entry<Rational, Integer> root = smallestBase(number);
    return Polynomial.of(new Apply(Function.LN, Polynomial.of(root.getKey())))
        .times(Rational.of(root.getValue()));
  }

  /** Writes a positive number as b^k with the smallest b above 1, so that 4^x is 2^(2x). */
  private static Map.Entry<Rational, Integer> smallestBase(Rational number) {
    boolean small = number.compareTo(Rational.ONE) < 0;
    Rational large = small ? number.inverse() : number;
    int bits = large.numerator().bitLength();
    for (int degree = bits < Long.SIZE ? bits : 1; degree > 1; degree--) {
      Rational base =
          new Rational(root(large.numerator(), degree), root(large.denominator(), degree));
      if (base.power(degree).equals(large)) {
        return Map.entry(base, small ? -degree : degree);
      }
    }
    return Map.entry(large, small ? -1 : 1);
  }

  private static BigInteger root(BigInteger number, int degree) {
    return BigInteger.valueOf(Math.round(Math.pow(number.doubleValue(), 1.0 / degree)));
  }

  public static Polynomial abs(Polynomial argument) {
    if (argument.nonNegative()) {
      return argument;
    }
    Polynomial term = factored(argument);
    return eachFactor(term, (atom, exponent) -> Monomial.of(magnitude(atom), exponent))
        .times(term.coefficient().abs());
  }

  private static Atom magnitude(Atom atom) {
    return atom.nonNegative() ? atom : new Apply(Function.ABS, opened(atom));
  }

  public static Polynomial sign(Polynomial argument) {
    Polynomial term = factored(argument);
    return eachFactor(term, Laws::sign).times(Rational.of(term.coefficient().signum()));
  }

  private static Monomial sign(Atom atom, Rational exponent) {
    boolean constant = Polynomial.of(atom).leaves(Atom.Leaf.class).isEmpty();
    if (atom.positive() || (constant && atom.nonNegative())) {
      return Monomial.ONE;
    }
    boolean even = atom.is(Function.ABS) || !(atom.nonNegative() || exponent.hasOddNumerator());
    Polynomial inner =
        atom.is(Function.ABS) || atom.is(Function.SIGN) ? atom.arguments().get(0) : opened(atom);
    return Monomial.of(new Apply(Function.SIGN, inner), Rational.of(even ? 2 : 1));
  }

  private static Polynomial eachFactor(Polynomial term, BiFunction<Atom, Rational, Monomial> map) {
    Monomial product = Monomial.ONE;
    for (Map.Entry<Atom, Rational> factor : term.monomial().factors().entrySet()) {
      product = product.times(map.apply(factor.getKey(), factor.getValue()));
    }
    return Polynomial.of(product);
  }

  /** The polynomial as one term: a sum becomes its first coefficient times a bracket. */
  private static Polynomial factored(Polynomial polynomial) {
    if (polynomial.terms().size() <= 1) {
      return polynomial;
    }
    Monomial divisor = polynomial.divisor().keep((atom, exponent) -> atom.positive());
    Polynomial whole = polynomial.times(Polynomial.of(divisor));
    Rational lead = whole.coefficient();
    return Polynomial.of(new Apply(Function.BRACKET, whole.times(lead.inverse())))
        .times(power(Polynomial.of(divisor), Rational.of(-1)))
        .times(lead);
  }

  private static Polynomial opened(Atom atom) {
    return atom.is(Function.BRACKET) ? atom.arguments().get(0) : Polynomial.of(atom);
  }

  /** The polynomial with other values in place of some leaves. */
  public static Polynomial substitute(Polynomial polynomial, Map<Atom, Polynomial> values) {
    Polynomial sum = Polynomial.ZERO;
    for (Map.Entry<Monomial, Rational> term : polynomial.terms().entrySet()) {
      Polynomial product = Polynomial.of(term.getValue());
      for (Map.Entry<Atom, Rational> factor : term.getKey().factors().entrySet()) {
        product = product.times(power(substitute(factor.getKey(), values), factor.getValue()));
      }
      sum = sum.plus(product);
    }
    return sum;
  }

  private static Polynomial substitute(Atom atom, Map<Atom, Polynomial> values) {
    if (atom instanceof Atom.Power power) {
      return power(substitute(power.base(), values), substitute(power.exponent(), values));
    }
    if (!(atom instanceof Apply apply)) {
      return values.getOrDefault(atom, Polynomial.of(atom));
    }
    Polynomial argument = substitute(apply.argument(), values);
    return switch (apply.function()) {
      case LN -> ln(argument);
      case EXP -> exp(argument);
      case ABS -> abs(argument);
      case SIGN -> sign(argument);
      case BRACKET -> argument;
    };
  }
}
