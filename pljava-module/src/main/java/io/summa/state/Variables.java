package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Laws;
import io.summa.algebra.Monomial;
import io.summa.algebra.Polynomial;
import io.summa.algebra.Rational;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;

/**
 * Sees a monomial as a product of variables, each of which is rounded once for a row. The sums of
 * 1/x and of 1/x^2 then describe the same numbers, and their variance keeps its digits.
 */
final class Variables {
  private Variables() {}

  /** The variables, each as often as it is a factor. */
  static List<Polynomial> of(Monomial monomial) {
    List<Polynomial> variables = new ArrayList<>();
    for (Map.Entry<Atom, Rational> factor : monomial.withoutExponential().factors().entrySet()) {
      Rational times = Rational.of(factor.getValue().numerator().abs());
      times = times.countsUpTo(Laws.ORDER) ? times : Rational.ONE;
      Monomial root = Monomial.of(factor.getKey(), factor.getValue().times(times.inverse()));
      variables.addAll(Collections.nCopies(times.numerator().intValueExact(), Polynomial.of(root)));
    }
    if (!monomial.exponential().isZero()) {
      variables.add(Laws.exp(monomial.exponential()));
    }
    return variables;
  }
}
