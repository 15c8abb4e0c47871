package io.summa.quantile;

import java.util.Arrays;
import java.util.Optional;
import org.apache.commons.math3.linear.Array2DRowRealMatrix;
import org.apache.commons.math3.linear.ArrayRealVector;
import org.apache.commons.math3.linear.CholeskyDecomposition;
import org.apache.commons.math3.linear.NonPositiveDefiniteMatrixException;

/**
 * The density of maximum entropy on [-1, 1] with given Chebyshev moments: the exponential of a
 * Chebyshev series. Newton's method finds its coefficients, on a grid that is finest at the ends.
 * The method is that of "Moment-Based Quantile Sketches for Efficient High Cardinality Aggregation
 * Queries".
 */
final class Density {
  private static final int CELLS = 512;
  private static final int STEPS = 80;
  private static final int HALVINGS = 30;
  private static final double TOLERANCE = 1e-10;
  private static final double[] EDGES = new double[CELLS + 1];
  private static final double[][] BASIS = new double[2 * MomentSketch.ORDER + 1][CELLS];

  static {
    Arrays.setAll(EDGES, i -> -Math.cos(Math.PI * i / CELLS));
    for (int k = 0; k < BASIS.length; k++) {
      for (int i = 0; i < CELLS; i++) {
        BASIS[k][i] = Math.cos(k * Math.acos((EDGES[i] + EDGES[i + 1]) / 2));
      }
    }
  }

  private final double[] coefficients;
  private final double[] masses = new double[CELLS];

  private Density(double[] coefficients) {
    this.coefficients = coefficients;
    for (int k = 0; k < coefficients.length; k++) {
      for (int i = 0; i < CELLS; i++) {
        masses[i] += coefficients[k] * BASIS[k][i];
      }
    }
    for (int i = 0; i < CELLS; i++) {
      masses[i] = Math.exp(masses[i]) * (EDGES[i + 1] - EDGES[i]);
    }
  }

  /** Fits as many of the moments as some density has. With none, that is the uniform one. */
  static Density fit(double[] moments) {
    Density best = new Density(new double[] {Math.log(0.5)});
    for (int count = 3; count < moments.length + 2; count += 2) {
      int used = Math.min(count, moments.length);
      Optional<Density> next = new Density(Arrays.copyOf(best.coefficients, used)).solve(moments);
      if (next.isEmpty()) {
        break;
      }
      best = next.get();
    }
    return best;
  }

  private Optional<Density> solve(double[] moments) {
    Density density = this;
    int size = coefficients.length;
    for (int step = 0; step < STEPS; step++) {
      double[] means = new double[2 * size - 1];
      Arrays.setAll(means, density::mean);
      double[] gradient = new double[size];
      Arrays.setAll(gradient, k -> means[k] - moments[k]);
      if (Arrays.stream(gradient).allMatch(slope -> Math.abs(slope) < TOLERANCE)) {
        return Optional.of(density);
      }
      Optional<Density> next = density.descend(means, gradient, moments);
      if (next.isEmpty()) {
        break;
      }
      density = next.get();
    }
    return Optional.empty();
  }

  /** One damped step. The Hessian follows from T(j) T(k) = (T(j+k) + T(|j-k|)) / 2. */
  private Optional<Density> descend(double[] means, double[] gradient, double[] moments) {
    int size = coefficients.length;
    double[][] hessian = new double[size][size];
    for (int j = 0; j < size; j++) {
      for (int k = 0; k < size; k++) {
        hessian[j][k] = (means[j + k] + means[Math.abs(j - k)]) / 2;
      }
    }
    double[] direction;
    try {
      direction =
          new CholeskyDecomposition(new Array2DRowRealMatrix(hessian, false), 1e-9, 1e-18)
              .getSolver()
              .solve(new ArrayRealVector(gradient, false))
              .toArray();
    } catch (NonPositiveDefiniteMatrixException singular) {
      return Optional.empty();
    }
    double before = potential(moments);
    double slack = 1e-15 * (1 + Arrays.stream(coefficients).map(Math::abs).sum());
    for (int halvings = 0; halvings < HALVINGS; halvings++) {
      double length = Math.scalb(1.0, -halvings);
      double[] moved = new double[size];
      Arrays.setAll(moved, k -> coefficients[k] - length * direction[k]);
      Density next = new Density(moved);
      if (next.potential(moments) <= before + slack) {
        return Optional.of(next);
      }
    }
    return Optional.empty();
  }

  /** The convex function whose minimum is the solution. There it is the entropy plus one. */
  double potential(double[] moments) {
    double potential = mean(0);
    for (int k = 0; k < coefficients.length; k++) {
      potential -= coefficients[k] * moments[k];
    }
    return potential;
  }

  private double mean(int degree) {
    double sum = 0;
    for (int i = 0; i < CELLS; i++) {
      sum += masses[i] * BASIS[degree][i];
    }
    return sum;
  }

  /** The point below which this share of the mass lies. */
  double quantile(double share) {
    double left = share * mean(0);
    for (int i = 0; i < CELLS; i++) {
      if (left < masses[i]) {
        return EDGES[i] + (EDGES[i + 1] - EDGES[i]) * left / masses[i];
      }
      left -= masses[i];
    }
    return 1;
  }
}
