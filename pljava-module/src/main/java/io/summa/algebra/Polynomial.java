package io.summa.algebra;

import io.summa.algebra.Atom.Function;
import io.summa.error.SqlState;
import io.summa.error.SummaException;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A sum of monomials with rational coefficients. Its text is canonical, and is a formula. */
public final class Polynomial {
  public static final Polynomial ZERO = new Polynomial(new TreeMap<>());
  public static final Polynomial ONE = of(Rational.ONE);

  private static final int TERMS = 500;
  private static final int CHARACTERS = 200_000;

  private final SortedMap<Monomial, Rational> terms;
  private @Nullable String text;

  private Polynomial(SortedMap<Monomial, Rational> terms) {
    terms.values().removeIf(coefficient -> coefficient.signum() == 0);
    requireSize(terms.size() <= TERMS);
    requireSize(terms.keySet().stream().mapToInt(m -> m.toString().length()).sum() <= CHARACTERS);
    this.terms = terms;
  }

  public static Polynomial of(Rational number) {
    return of(number, Monomial.ONE);
  }

  public static Polynomial of(Atom atom) {
    return of(Monomial.of(atom, Rational.ONE));
  }

  public static Polynomial of(Monomial monomial) {
    return of(Rational.ONE, monomial);
  }

  /** One term, reduced by |u|^2 = u^2, sign(u)^3 = sign(u) and sign(u) |u| = u. */
  public static Polynomial of(Rational coefficient, Monomial monomial) {
    for (Map.Entry<Atom, Rational> factor : monomial.factors().entrySet()) {
      Atom atom = factor.getKey();
      Rational exponent = factor.getValue();
      if (atom.is(Function.ABS) && exponent.isWhole()) {
        Polynomial inner = atom.arguments().get(0);
        Atom sign = new Atom.Apply(Function.SIGN, inner);
        boolean odd = exponent.hasOddNumerator();
        if (!odd || inner.isNumber() || monomial.exponent(sign).equals(Rational.ONE)) {
          Monomial rest = odd ? monomial.without(atom).without(sign) : monomial.without(atom);
          return of(coefficient, rest).times(Laws.power(inner, exponent));
        }
      } else if (atom.is(Function.SIGN) && exponent.isWhole() && !exponent.countsUpTo(2)) {
        Rational parity = Rational.of(exponent.hasOddNumerator() ? 1 : 2);
        return of(coefficient, monomial.without(atom).times(Monomial.of(atom, parity)));
      }
    }
    return new Polynomial(new TreeMap<>(Map.of(monomial, coefficient)));
  }

  public SortedMap<Monomial, Rational> terms() {
    return Collections.unmodifiableSortedMap(terms);
  }

  public Polynomial plus(Polynomial other) {
    SortedMap<Monomial, Rational> sum = new TreeMap<>(terms);
    other.addTo(sum);
    return new Polynomial(sum);
  }

  public Polynomial minus(Polynomial other) {
    return plus(other.times(Rational.of(-1)));
  }

  public Polynomial times(Rational factor) {
    SortedMap<Monomial, Rational> product = new TreeMap<>(terms);
    product.replaceAll((monomial, coefficient) -> coefficient.times(factor));
    return new Polynomial(product);
  }

  public Polynomial times(Polynomial other) {
    requireSize(terms.size() * other.terms.size() <= 20 * TERMS);
    SortedMap<Monomial, Rational> product = new TreeMap<>();
    terms.forEach(
        (left, a) ->
            other.terms.forEach((right, b) -> of(a.times(b), left.times(right)).addTo(product)));
    return new Polynomial(product);
  }

  private void addTo(SortedMap<Monomial, Rational> sum) {
    terms.forEach((monomial, coefficient) -> sum.merge(monomial, coefficient, Rational::plus));
  }

  public boolean isZero() {
    return terms.isEmpty();
  }

  public boolean isNumber() {
    return isZero() || terms.firstKey().isOne();
  }

  public boolean isTerm() {
    return terms.size() == 1;
  }

  /** The first term's coefficient, which is the value of a number. */
  public Rational coefficient() {
    return isZero() ? Rational.ZERO : terms.values().iterator().next();
  }

  /** The first term's monomial. */
  public Monomial monomial() {
    return isZero() ? Monomial.ONE : terms.firstKey();
  }

  /** The atom that this is, if it is nothing more. */
  public @Nullable Atom atom() {
    boolean bare =
        isTerm() && coefficient().equals(Rational.ONE) && monomial().factors().size() == 1;
    return bare && monomial().factors().containsValue(Rational.ONE)
        ? monomial().factors().firstKey()
        : null;
  }

  public boolean nonNegative() {
    return terms.entrySet().stream()
        .allMatch(term -> term.getValue().signum() > 0 && term.getKey().nonNegative());
  }

  public boolean variesByRow() {
    return terms.keySet().stream()
        .anyMatch(monomial -> monomial.factors().keySet().stream().anyMatch(Atom::variesByRow));
  }

  /** The least monomial that clears every negative exponent, except those of exponentials. */
  public Monomial divisor() {
    Monomial divisor = Monomial.ONE;
    for (Monomial monomial : terms.keySet()) {
      Monomial left = monomial.withoutExponential().times(divisor);
      for (Map.Entry<Atom, Rational> factor : left.factors().entrySet()) {
        if (factor.getValue().signum() < 0) {
          divisor = divisor.times(Monomial.of(factor.getKey(), factor.getValue().negate()));
        }
      }
    }
    return divisor;
  }

  /** The leaves of one class, at any depth. */
  public <T> Set<T> leaves(Class<T> kind) {
    Set<T> leaves = new LinkedHashSet<>();
    for (Monomial monomial : terms.keySet()) {
      for (Atom atom : monomial.factors().keySet()) {
        if (kind.isInstance(atom)) {
          leaves.add(kind.cast(atom));
        }
        atom.arguments().forEach(argument -> leaves.addAll(argument.leaves(kind)));
      }
    }
    return leaves;
  }

  private static void requireSize(boolean fits) {
    if (!fits) {
      throw new SummaException(
          SqlState.STATEMENT_TOO_COMPLEX,
          "formula is too complex",
          null,
          "Once multiplied out, a polynomial may have " + TERMS + " terms.");
    }
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Polynomial && toString().equals(other.toString());
  }

  @Override
  public int hashCode() {
    return toString().hashCode();
  }

  @Override
  public String toString() {
    if (text == null) {
      StringBuilder sum = new StringBuilder();
      terms.forEach(
          (monomial, coefficient) -> {
            boolean negative = coefficient.signum() < 0;
            sum.append(sum.isEmpty() ? (negative ? "-" : "") : negative ? " - " : " + ");
            if (monomial.toString().startsWith("1")) {
              sum.append(coefficient.abs()).append(monomial.toString().substring(1));
            } else {
              sum.append(coefficient.abs().equals(Rational.ONE) ? "" : coefficient.abs() + "*");
              sum.append(monomial);
            }
          });
      text = isZero() ? "0" : sum.toString();
    }
    return text;
  }
}
