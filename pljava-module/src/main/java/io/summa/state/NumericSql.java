package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Laws;
import io.summa.algebra.Monomial;
import io.summa.algebra.Polynomial;
import io.summa.algebra.Quotient;
import io.summa.algebra.Rational;
import io.summa.sql.Numbers;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * Evaluates polynomials in {@code numeric}. Sums and products are exact there, so each polynomial
 * is put over one denominator and divided last: a variance that is zero comes out as zero.
 */
abstract class NumericSql {
  abstract String leaf(Atom.Leaf leaf);

  final String of(Polynomial polynomial) {
    Quotient quotient = Quotient.of(polynomial);
    String dividend = sum(quotient.dividend());
    return quotient.divisor().equals(Polynomial.ONE)
        ? dividend
        : Numbers.divide(dividend, of(quotient.divisor()));
  }

  private String sum(Polynomial polynomial) {
    List<String> terms = new ArrayList<>();
    polynomial.terms().forEach((monomial, coefficient) -> terms.add(term(coefficient, monomial)));
    return terms.isEmpty() ? "0::numeric" : join(terms, " + ");
  }

  private String term(Rational coefficient, Monomial monomial) {
    List<String> factors = new ArrayList<>();
    if (monomial.isOne() || !coefficient.equals(Rational.ONE)) {
      factors.add(number(coefficient));
    }
    monomial.withoutExponential().factors().forEach((atom, e) -> factors.add(power(atom(atom), e)));
    if (!monomial.exponential().isZero()) {
      factors.add(Numbers.exp(of(monomial.exponential())));
    }
    return join(factors, " * ");
  }

  static String join(List<String> parts, String operator) {
    return parts.size() == 1 ? parts.get(0) : "(" + String.join(operator, parts) + ")";
  }

  static String number(Rational number) {
    return (number.signum() < 0 ? "(" + number.decimal() + ")" : number.decimal()) + "::numeric";
  }

  static String repeated(String base, int times) {
    return times == 1
        ? base
        : Numbers.let(base, value -> join(Collections.nCopies(times, value), " * "));
  }

  private static String power(String base, Rational exponent) {
    if (exponent.countsUpTo(Laws.ORDER)) {
      return repeated(base, exponent.numerator().intValueExact());
    }
    Rational halves = exponent.times(Rational.of(2));
    if (halves.countsUpTo(Laws.ORDER)) {
      String root = "sqrt(" + base + " * " + Numbers.PRECISE + ")";
      return repeated(root, halves.numerator().intValueExact());
    }
    String sign = exponent.isWhole() && exponent.hasOddNumerator() ? "sign(@) * " : "";
    return Numbers.let(
        base,
        value ->
            Numbers.fill("CASE WHEN @ = 0 THEN 0 ELSE " + sign, value)
                + Numbers.exp("(" + number(exponent) + " * " + Numbers.ln(value) + ")")
                + " END");
  }

  String atom(Atom atom) {
    if (atom instanceof Atom.Power power) {
      return Numbers.let(
          of(power.base()), b -> Numbers.let(of(power.exponent()), e -> variablePower(b, e)));
    }
    if (!(atom instanceof Atom.Apply apply)) {
      return leaf((Atom.Leaf) atom);
    }
    String argument = of(apply.argument());
    return switch (apply.function()) {
      case LN -> Numbers.ln(argument);
      case EXP -> Numbers.exp(argument);
      case ABS -> "abs(" + argument + ")";
      case SIGN -> "sign(" + argument + ")";
      case BRACKET -> argument;
    };
  }

  /** Whole powers stay exact, so that a sum of cubes cancels as it does with a literal exponent. */
  private static String variablePower(String base, String exponent) {
    StringBuilder sql = new StringBuilder("CASE WHEN " + base + " IS NULL THEN NULL");
    sql.append(" WHEN ").append(exponent).append(" = 0 THEN 1");
    for (int times = 1; times <= 4; times++) {
      sql.append(" WHEN ").append(exponent).append(" = ").append(times);
      sql.append(" THEN ").append(repeated(base, times));
    }
    return sql
        + (" WHEN " + base + " = 0 THEN CASE WHEN " + exponent + " > 0 THEN 0 END")
        + (" ELSE " + signOfPower(base, exponent) + " * ")
        + Numbers.exp("(" + exponent + " * " + Numbers.ln(base) + ")")
        + " END";
  }

  /** The rule of {@link Laws#takesNegativeBase}, for an exponent that is known only roughly. */
  static String signOfPower(String base, String exponent) {
    String scaled = "(" + exponent + "::numeric * " + Laws.ODD_ROOTS + ")";
    String degree = "(1 / nullif(" + exponent + "::numeric, 0))";
    return ("CASE WHEN " + base + " >= 0 THEN 1")
        + Numbers.fill(" WHEN abs(@ - round(@)) < 1e-11 THEN 1 - 2 * abs(round(@) % 2)", scaled)
        + Numbers.fill(
            " WHEN abs(@ - round(@)) < 1e-13 * abs(@) AND round(@) % 2 <> 0 THEN -1", degree)
        + " END";
  }
}
