package io.summa.fragment;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.apache.commons.math3.fraction.Fraction;
import org.apache.commons.math3.linear.Array2DRowRealMatrix;
import org.apache.commons.math3.linear.QRDecomposition;
import org.apache.commons.math3.linear.RealMatrix;
import org.jspecify.annotations.Nullable;

/**
 * A basis for sums and counts (section 4): as many of the queries themselves as the matrix has
 * rank. QR finds them and the weights, and exact arithmetic checks every weight.
 */
public final class LinearBasis {
  private static final double NEGLIGIBLE = 1e-9;
  private static final int LARGEST_DIVISOR = 100_000;

  private LinearBasis() {}

  /**
   * Commons Math's QR, with the next column being the first that is independent of those before.
   * Its RRQRDecomposition picks by the norm of whole columns, the finished rows included, so it may
   * take a dependent one early. Taking sparse columns first also keeps the weights small.
   */
  private static final class Pivoted extends QRDecomposition {
    private final int[] order;
    private double @Nullable [][] columns;
    private int rank;

    private Pivoted(RealMatrix matrix) {
      super(matrix);
      order = IntStream.range(0, matrix.getColumnDimension()).toArray();
      super.decompose(Objects.requireNonNull(columns));
    }

    /** The superclass calls this before the fields are set, so the work is put off. */
    @Override
    protected void decompose(double[][] transposed) {
      columns = transposed;
    }

    @Override
    protected void performHouseholderReflection(int minor, double[][] transposed) {
      int next = minor;
      while (rank == minor
          && next < transposed.length
          && residual(transposed[next], minor) < NEGLIGIBLE) {
        Arrays.fill(transposed[next], minor, transposed[next].length, 0);
        next++;
      }
      if (rank == minor && next < transposed.length) {
        Collections.swap(Arrays.asList(transposed), minor, next);
        int query = order[next];
        order[next] = order[minor];
        order[minor] = query;
        rank++;
        super.performHouseholderReflection(minor, transposed);
      }
    }

    private static double residual(double[] column, int from) {
      double squares = 0;
      for (int row = from; row < column.length; row++) {
        squares += column[row] * column[row];
      }
      return squares;
    }
  }

  public static Basis of(Matrix matrix) {
    Basis plain = Basis.basic(matrix);
    if (plain.size() <= 1) {
      return plain;
    }
    List<BitSet> columns = matrix.columns();
    List<BitSet> distinct =
        columns.stream().distinct().sorted(Comparator.comparingInt(BitSet::cardinality)).toList();
    RealMatrix values = new Array2DRowRealMatrix(matrix.rows().size(), distinct.size());
    for (int j = 0; j < distinct.size(); j++) {
      int column = j;
      distinct.get(j).stream().forEach(row -> values.setEntry(row, column, 1));
    }
    Pivoted qr = new Pivoted(values);
    if (qr.rank >= plain.size()) {
      return plain;
    }
    double[][] r = qr.getR().getData();
    List<BitSet> pivots = Arrays.stream(qr.order, 0, qr.rank).mapToObj(distinct::get).toList();
    List<BitSet> aggregates = new ArrayList<>(pivots);
    ExactSolver solver = new ExactSolver(pivots, matrix.rows().size());
    Map<BitSet, Basis.Answer> answers = new HashMap<>();
    for (int j = 0; j < distinct.size(); j++) {
      BitSet wanted = distinct.get(qr.order[j]);
      Optional<Basis.Answer> answer =
          fractions(solve(r, qr.rank, j))
              .filter(a -> solver.gives(a, wanted))
              .or(() -> solver.solve(wanted));
      if (answer.isEmpty()) {
        aggregates.add(wanted);
      }
      answers.put(
          wanted,
          answer.orElse(
              new Basis.Answer(Map.of(aggregates.size() - 1, BigInteger.ONE), BigInteger.ONE)));
    }
    return plain.orSmaller(
        new Basis(
            aggregates,
            columns.stream().map(c -> Objects.requireNonNull(answers.get(c))).toList()));
  }

  private static double[] solve(double[][] r, int rank, int column) {
    double[] weights = new double[rank];
    for (int i = rank - 1; i >= 0; i--) {
      double rest = r[i][column];
      for (int k = i + 1; k < rank; k++) {
        rest -= r[i][k] * weights[k];
      }
      weights[i] = rest / r[i][i];
    }
    return weights;
  }

  private static Optional<Basis.Answer> fractions(double[] weights) {
    long divisor = 1;
    for (double weight : weights) {
      double rest = weight * (double) divisor - Math.floor(weight * (double) divisor);
      divisor *=
          rest > 1e-7 && rest < 1 - 1e-7 ? new Fraction(rest, LARGEST_DIVISOR).getDenominator() : 1;
      if (divisor > LARGEST_DIVISOR) {
        return Optional.empty();
      }
    }
    Map<Integer, BigInteger> whole = new TreeMap<>();
    for (int i = 0; i < weights.length; i++) {
      whole.put(i, BigInteger.valueOf(Math.round(weights[i] * (double) divisor)));
    }
    whole.values().removeIf(weight -> weight.signum() == 0);
    return Optional.of(new Basis.Answer(whole, BigInteger.valueOf(divisor)));
  }
}
