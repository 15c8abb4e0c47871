package io.summa.algebra;

import java.math.BigInteger;
import java.util.Map;

/** A polynomial as a quotient whose parts have whole coefficients and positive exponents. */
public record Quotient(Polynomial dividend, Polynomial divisor) {
  public static Quotient of(Polynomial polynomial) {
    Monomial divisor = polynomial.divisor();
    BigInteger multiple = BigInteger.ONE;
    Polynomial dividend = Polynomial.ZERO;
    for (Map.Entry<Monomial, Rational> term : polynomial.terms().entrySet()) {
      BigInteger denominator = term.getValue().denominator();
      multiple = multiple.multiply(denominator).divide(multiple.gcd(denominator));
      dividend = dividend.plus(Polynomial.of(term.getValue(), term.getKey().times(divisor)));
    }
    Rational scale = Rational.of(multiple);
    return new Quotient(dividend.times(scale), Polynomial.of(scale, divisor));
  }

  /** The quotient as a formula. */
  @Override
  public String toString() {
    if (divisor.equals(Polynomial.ONE)) {
      return dividend.toString();
    }
    boolean single = divisor.isNumber() || divisor.atom() != null;
    return (dividend.isTerm() ? dividend : "(" + dividend + ")")
        + " / "
        + (single ? divisor : "(" + divisor + ")");
  }
}
