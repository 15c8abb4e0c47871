package io.summa.algebra;

import io.summa.error.SqlState;
import io.summa.error.SummaException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.MathContext;

/** An exact fraction in lowest terms, with a positive denominator. */
public record Rational(BigInteger numerator, BigInteger denominator)
    implements Comparable<Rational> {
  public static final Rational ZERO = of(0);
  public static final Rational ONE = of(1);
  public static final Rational HALF = of(1, 2);

  private static final int BITS = 20_000;

  public Rational {
    if (!denominator.equals(BigInteger.ONE)) {
      BigInteger divisor = numerator.gcd(denominator);
      divisor = denominator.signum() < 0 ? divisor.negate() : divisor;
      numerator = numerator.divide(divisor);
      denominator = denominator.divide(divisor);
    }
    requireSize(Math.max(numerator.bitLength(), denominator.bitLength()));
  }

  /** A record's own equals is slow until it is compiled, and a first query calls this often. */
  @Override
  public boolean equals(Object other) {
    return other instanceof Rational that
        && numerator.equals(that.numerator)
        && denominator.equals(that.denominator);
  }

  @Override
  public int hashCode() {
    return 31 * numerator.hashCode() + denominator.hashCode();
  }

  public static Rational of(long whole) {
    return of(whole, 1);
  }

  public static Rational of(long numerator, long denominator) {
    return new Rational(BigInteger.valueOf(numerator), BigInteger.valueOf(denominator));
  }

  public static Rational of(BigInteger whole) {
    return new Rational(whole, BigInteger.ONE);
  }

  public static Rational of(BigDecimal value) {
    return of(value.unscaledValue()).times(of(10).power(-value.scale()));
  }

  public Rational plus(Rational other) {
    return new Rational(
        numerator.multiply(other.denominator).add(other.numerator.multiply(denominator)),
        denominator.multiply(other.denominator));
  }

  public Rational times(Rational other) {
    return new Rational(
        numerator.multiply(other.numerator), denominator.multiply(other.denominator));
  }

  public Rational negate() {
    return new Rational(numerator.negate(), denominator);
  }

  public Rational abs() {
    return signum() < 0 ? negate() : this;
  }

  public Rational inverse() {
    return new Rational(denominator, numerator);
  }

  public Rational power(int exponent) {
    int size = Math.abs(exponent);
    requireSize((Math.max(numerator.bitLength(), denominator.bitLength()) - 1L) * size);
    Rational power = new Rational(numerator.pow(size), denominator.pow(size));
    return exponent < 0 ? power.inverse() : power;
  }

  public int signum() {
    return numerator.signum();
  }

  public boolean isWhole() {
    return denominator.equals(BigInteger.ONE);
  }

  /** Whether this is a whole number from 1 to the limit. */
  public boolean countsUpTo(int limit) {
    return isWhole() && signum() > 0 && compareTo(of(limit)) <= 0;
  }

  public boolean hasOddNumerator() {
    return numerator.testBit(0);
  }

  /** The value to 40 digits, and exactly when it is whole. */
  public BigDecimal decimal() {
    return isWhole()
        ? new BigDecimal(numerator)
        : new BigDecimal(numerator).divide(new BigDecimal(denominator), new MathContext(40));
  }

  @Override
  public int compareTo(Rational other) {
    return numerator.multiply(other.denominator).compareTo(other.numerator.multiply(denominator));
  }

  @Override
  public String toString() {
    return isWhole() ? numerator.toString() : numerator + "/" + denominator;
  }

  private static void requireSize(long bits) {
    if (bits > BITS) {
      throw new SummaException(
          SqlState.PROGRAM_LIMIT_EXCEEDED,
          "a constant of the formula is too large",
          null,
          "Once multiplied out, a constant may have 6000 digits.");
    }
  }
}
