package io.summa.quantile;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.DoubleUnaryOperator;

/**
 * The extremes of a group, and the sums of the first powers of its values and of their logarithms.
 *
 * @param logarithms empty unless every value is positive
 */
public record MomentSketch(
    long rows,
    BigDecimal min,
    BigDecimal max,
    List<BigDecimal> powers,
    List<BigDecimal> logarithms) {
  public static final int ORDER = 10;

  /**
   * Values lie far from zero when the middle of their range is this many half-ranges away. Sums in
   * floating point would then leave fewer than six moments, so their sums are exact.
   */
  public static final int FAR = 30;

  /** How much a moment may magnify the rounding of the sums, and still be of use. */
  private static final double MAGNIFICATION = 1e11;

  private static final int REMEMBERED = 500;

  /** A group is often asked for several quantiles, and the fit is nearly all of the work. */
  private static final Map<MomentSketch, DoubleUnaryOperator> FITTED = new HashMap<>();

  public MomentSketch {
    powers = List.copyOf(powers);
    logarithms = List.copyOf(logarithms);
  }

  /** An estimate that lies within the extremes, and never falls as the share rises. */
  public double quantile(double share) {
    double low = min.doubleValue();
    double high = max.doubleValue();
    if (share <= 0 || share >= 1 || low == high) {
      return share <= 0 ? low : high;
    }
    if (FITTED.size() >= REMEMBERED) {
      FITTED.clear();
    }
    double estimate = FITTED.computeIfAbsent(this, MomentSketch::fit).applyAsDouble(share);
    return Math.max(low, Math.min(high, estimate));
  }

  private DoubleUnaryOperator fit() {
    double distance = distance(min, max);
    Moments plain = moments(powers, min, max, distance > FAR ? ORDER : usableOrder(distance));
    Optional<FewValues> few = FewValues.find(plain.powers(), rows);
    if (few.isPresent()) {
      return share -> tidy(within(min, max, few.get().quantile(share)));
    }
    Density density = Density.fit(plain.chebyshev());
    if (!logarithms.isEmpty() && min.doubleValue() > 0) {
      BigDecimal low = new BigDecimal(Math.log(min.doubleValue()));
      BigDecimal high = new BigDecimal(Math.log(max.doubleValue()));
      if (distance(low, high) <= FAR) {
        Moments logged = moments(logarithms, low, high, usableOrder(distance(low, high)));
        Density other = Density.fit(logged.chebyshev());
        // Each fit's entropy bounds the true one from above, so the lower is the closer fit.
        double meanLogarithm = logarithms.get(0).doubleValue() / (double) rows;
        if (entropy(other, logged, low, high) + meanLogarithm < entropy(density, plain, min, max)) {
          return share -> Math.exp(within(low, high, other.quantile(share)).doubleValue());
        }
      }
    }
    return share -> within(min, max, density.quantile(share)).doubleValue();
  }

  private static double entropy(Density density, Moments moments, BigDecimal low, BigDecimal high) {
    return density.potential(moments.chebyshev()) + Math.log(high.subtract(low).doubleValue());
  }

  private Moments moments(List<BigDecimal> sums, BigDecimal low, BigDecimal high, int order) {
    List<BigDecimal> all = new ArrayList<>(List.of(BigDecimal.valueOf(rows)));
    all.addAll(sums.subList(0, order));
    return new Moments(all, low, high);
  }

  private static double distance(BigDecimal low, BigDecimal high) {
    return low.compareTo(high) == 0
        ? Double.POSITIVE_INFINITY
        : low.add(high).abs().divide(high.subtract(low), 20, RoundingMode.HALF_EVEN).doubleValue();
  }

  private static int usableOrder(double distance) {
    return (int) Math.min(ORDER, Math.log(MAGNIFICATION) / Math.log(2 * distance + 2.4));
  }

  private static BigDecimal within(BigDecimal low, BigDecimal high, double position) {
    return low.add(high.subtract(low).multiply(new BigDecimal((position + 1) / 2)));
  }

  /** Rounds to a hundred-millionth of the range, so that the median of 1, 2 and 7 is 2. */
  private double tidy(BigDecimal value) {
    BigDecimal range = max.subtract(min);
    int places = 8 - (range.precision() - range.scale());
    return value.setScale(places, RoundingMode.HALF_EVEN).doubleValue();
  }
}
