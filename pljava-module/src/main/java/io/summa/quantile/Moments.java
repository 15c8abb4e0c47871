package io.summa.quantile;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.List;

/**
 * The moments of some values, once these are mapped from their range onto [-1, 1]. The mapping
 * cancels many digits, so it is done in decimal arithmetic.
 */
final class Moments {
  private static final MathContext DIGITS = new MathContext(250);

  private final List<BigDecimal> powers = new ArrayList<>();

  /** Takes the sums of the first powers, from the zeroth on. */
  Moments(List<BigDecimal> sums, BigDecimal min, BigDecimal max) {
    BigDecimal two = BigDecimal.valueOf(2);
    BigDecimal centre = min.add(max).divide(two, DIGITS);
    BigDecimal radius = max.subtract(min).divide(two, DIGITS);
    List<BigDecimal> shifted = new ArrayList<>(sums);
    BigDecimal scale = sums.get(0);
    while (!shifted.isEmpty()) {
      powers.add(shifted.get(0).divide(scale, MathContext.DECIMAL128));
      scale = scale.multiply(radius, DIGITS);
      for (int j = 0; j + 1 < shifted.size(); j++) {
        shifted.set(j, shifted.get(j + 1).subtract(centre.multiply(shifted.get(j)), DIGITS));
      }
      shifted.remove(shifted.size() - 1);
    }
  }

  int order() {
    return powers.size() - 1;
  }

  /** The mean of each power. */
  double[] powers() {
    return powers.stream().mapToDouble(BigDecimal::doubleValue).toArray();
  }

  /** The mean of each Chebyshev polynomial, by T(k+1) = 2u T(k) - T(k-1). */
  double[] chebyshev() {
    double[] means = new double[powers.size()];
    List<BigDecimal> previous = powers.subList(Math.min(1, order()), powers.size());
    List<BigDecimal> current = powers;
    for (int k = 0; k < means.length; k++) {
      means[k] = current.get(0).doubleValue();
      List<BigDecimal> next = new ArrayList<>();
      for (int j = 1; j < current.size(); j++) {
        next.add(current.get(j).add(current.get(j)).subtract(previous.get(j - 1)));
      }
      previous = current;
      current = next;
    }
    return means;
  }
}
