package io.summa.algebra;

import java.util.Collections;
import java.util.Comparator;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.BiPredicate;

/** A product of atoms, each with a rational exponent other than zero. */
public final class Monomial implements Comparable<Monomial> {
  public static final Monomial ONE = new Monomial(Map.of());

  private final SortedMap<Atom, Rational> factors = new TreeMap<>(Comparator.comparing(Atom::text));
  private final String text;

  private Monomial(Map<Atom, Rational> exponents) {
    factors.putAll(exponents);
    factors.values().removeIf(exponent -> exponent.signum() == 0);
    StringBuilder above = new StringBuilder();
    StringBuilder below = new StringBuilder();
    factors.forEach(
        (atom, exponent) ->
            (exponent.signum() > 0 ? above.append('*') : below.append('/'))
                .append(text(atom, exponent.abs())));
    text = (above.isEmpty() ? "1" : above.substring(1)) + below;
  }

  public static Monomial of(Atom atom, Rational exponent) {
    return new Monomial(Map.of(atom, exponent));
  }

  public SortedMap<Atom, Rational> factors() {
    return Collections.unmodifiableSortedMap(factors);
  }

  public Rational exponent(Atom atom) {
    return factors.getOrDefault(atom, Rational.ZERO);
  }

  public Monomial times(Monomial other) {
    SortedMap<Atom, Rational> product = new TreeMap<>(factors);
    other.factors.forEach((atom, exponent) -> product.merge(atom, exponent, Rational::plus));
    return new Monomial(product);
  }

  /** The product of the factors that pass the test. */
  public Monomial keep(BiPredicate<Atom, Rational> test) {
    SortedMap<Atom, Rational> kept = new TreeMap<>(factors);
    return kept.entrySet().removeIf(factor -> !test.test(factor.getKey(), factor.getValue()))
        ? new Monomial(kept)
        : this;
  }

  public Monomial without(Atom atom) {
    return times(of(atom, exponent(atom).negate()));
  }

  /** The logarithm of the exponential factors, which are evaluated as one lest each overflow. */
  public Polynomial exponential() {
    Polynomial sum = Polynomial.ZERO;
    for (Map.Entry<Atom, Rational> factor : factors.entrySet()) {
      if (factor.getKey().is(Atom.Function.EXP)) {
        sum = sum.plus(factor.getKey().arguments().get(0).times(factor.getValue()));
      }
    }
    return sum;
  }

  public Monomial withoutExponential() {
    return keep((atom, exponent) -> !atom.is(Atom.Function.EXP));
  }

  public boolean isOne() {
    return factors.isEmpty();
  }

  public boolean nonNegative() {
    return keep((atom, exponent) -> !atom.nonNegative() && exponent.hasOddNumerator()).isOne();
  }

  private static String text(Atom atom, Rational exponent) {
    if (exponent.equals(Rational.ONE)) {
      return atom.text();
    }
    return atom.text() + (exponent.isWhole() ? "^" + exponent : "^(" + exponent + ")");
  }

  /** The constant term comes last. */
  @Override
  public int compareTo(Monomial other) {
    return isOne() || other.isOne()
        ? Boolean.compare(isOne(), other.isOne())
        : text.compareTo(other.text);
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Monomial monomial && text.equals(monomial.text);
  }

  @Override
  public int hashCode() {
    return text.hashCode();
  }

  @Override
  public String toString() {
    return text;
  }
}
