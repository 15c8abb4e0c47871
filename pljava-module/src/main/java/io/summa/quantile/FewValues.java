package io.summa.quantile;

import java.util.Arrays;
import java.util.Optional;
import org.apache.commons.math3.linear.EigenDecomposition;

/**
 * Values that take at most five distinct numbers, which ten moments determine and no density has.
 * They are the nodes of the Gauss rule for those moments, and its weights are their frequencies.
 */
final class FewValues {
  private static final double VANISHES = 1e-7;

  private final double[] values;
  private final long[] counts;

  private FewValues(double[] values, long[] counts) {
    this.values = values;
    this.counts = counts;
  }

  /**
   * Chebyshev's algorithm gives the recurrence of the orthogonal polynomials, until one vanishes.
   */
  static Optional<FewValues> find(double[] moments, long rows) {
    int most = (moments.length - 1) / 2;
    double[] diagonal = new double[most];
    double[] beside = new double[most];
    double[] older = new double[moments.length];
    double[] mixed = moments.clone();
    double ratio = 0;
    for (int k = 0; k < most; k++) {
      diagonal[k] = mixed[k + 1] / mixed[k] - (k == 0 ? 0 : older[k] / older[k - 1]);
      double[] next = new double[moments.length];
      for (int j = k + 1; j < moments.length - k - 1; j++) {
        next[j] = mixed[j + 1] - diagonal[k] * mixed[j] - ratio * older[j];
      }
      ratio = next[k + 1] / mixed[k];
      if (k > 0 && Math.abs(ratio) < VANISHES) {
        Optional<FewValues> found =
            gauss(Arrays.copyOf(diagonal, k + 1), Arrays.copyOf(beside, k), rows);
        if (found.isPresent()) {
          return found;
        }
      }
      if (!(ratio > 0)) {
        break;
      }
      beside[k] = Math.sqrt(ratio);
      older = mixed;
      mixed = next;
    }
    return Optional.empty();
  }

  /** The nodes count only if the outer ones are the extremes, and the frequencies are whole. */
  private static Optional<FewValues> gauss(double[] diagonal, double[] beside, long rows) {
    EigenDecomposition jacobi = new EigenDecomposition(diagonal, beside);
    int size = diagonal.length;
    double[] values = new double[size];
    long[] counts = new long[size];
    boolean whole = true;
    for (int i = 0; i < size; i++) {
      values[i] = jacobi.getRealEigenvalue(size - 1 - i);
      double count = rows * Math.pow(jacobi.getEigenvector(size - 1 - i).getEntry(0), 2);
      counts[i] = Math.round(count);
      whole &= Math.abs(count - (double) counts[i]) < 0.01;
    }
    boolean spans = Math.abs(values[0] + 1) + Math.abs(values[size - 1] - 1) < 1e-6;
    values[0] = -1;
    values[size - 1] = 1;
    return whole && spans ? Optional.of(new FewValues(values, counts)) : Optional.empty();
  }

  /** Interpolates between rows, as {@code percentile_cont} does. */
  double quantile(double share) {
    double position = share * (double) (Arrays.stream(counts).sum() - 1);
    long row = (long) position;
    return at(row) + (position - (double) row) * (at(row + 1) - at(row));
  }

  private double at(long row) {
    long seen = 0;
    for (int i = 0; i < values.length; i++) {
      seen += counts[i];
      if (row < seen) {
        return values[i];
      }
    }
    return 1;
  }
}
