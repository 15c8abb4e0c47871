package io.summa.fragment;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Checks weights in integers, and finds those that floats are too short for. */
final class ExactSolver {
  /** Beyond this rank, elimination in integers takes longer than sharing could save. */
  private static final int LARGEST = 150;

  private final List<BitSet> columns;
  private final int fragments;
  private BigInteger @Nullable [][] inverse;
  private BigInteger determinant = BigInteger.ONE;

  /** Takes independent columns. */
  ExactSolver(List<BitSet> columns, int fragments) {
    this.columns = columns;
    this.fragments = fragments;
  }

  boolean gives(Basis.Answer answer, BitSet wanted) {
    BigInteger[] sums = new BigInteger[fragments];
    Arrays.setAll(sums, row -> wanted.get(row) ? answer.divisor() : BigInteger.ZERO);
    answer
        .weights()
        .forEach(
            (i, weight) ->
                columns.get(i).stream().forEach(row -> sums[row] = sums[row].subtract(weight)));
    return Arrays.stream(sums).allMatch(sum -> sum.signum() == 0);
  }

  Optional<Basis.Answer> solve(BitSet wanted) {
    if (columns.size() > LARGEST) {
      return Optional.empty();
    }
    if (inverse == null) {
      inverse = invertGram();
    }
    int size = columns.size();
    List<BigInteger> products = columns.stream().map(column -> overlap(column, wanted)).toList();
    Map<Integer, BigInteger> weights = new TreeMap<>();
    for (int i = 0; i < size; i++) {
      for (int j = 0; j < size; j++) {
        weights.merge(i, inverse[i][size + j].multiply(products.get(j)), BigInteger::add);
      }
    }
    weights.values().removeIf(weight -> weight.signum() == 0);
    BigInteger common = weights.values().stream().reduce(determinant, BigInteger::gcd);
    weights.replaceAll((i, weight) -> weight.divide(common));
    return Optional.of(new Basis.Answer(weights, determinant.divide(common)))
        .filter(answer -> gives(answer, wanted));
  }

  /** Bareiss's elimination on the normal equations, whose pivots are all positive. */
  private BigInteger[][] invertGram() {
    int size = columns.size();
    BigInteger[][] rows = new BigInteger[size][2 * size];
    for (int i = 0; i < size; i++) {
      int row = i;
      Arrays.setAll(
          rows[i],
          j ->
              j < size
                  ? overlap(columns.get(row), columns.get(j))
                  : BigInteger.valueOf(j - size == row ? 1 : 0));
    }
    for (int k = 0; k < size && rows[k][k].signum() > 0; k++) {
      for (int i = 0; i < size; i++) {
        BigInteger factor = rows[i][k];
        for (int j = k; i != k && j < 2 * size; j++) {
          rows[i][j] =
              rows[i][j]
                  .multiply(rows[k][k])
                  .subtract(factor.multiply(rows[k][j]))
                  .divide(determinant);
        }
      }
      determinant = rows[k][k];
    }
    return rows;
  }

  private static BigInteger overlap(BitSet left, BitSet right) {
    BitSet both = Matrix.copy(left);
    both.and(right);
    return BigInteger.valueOf(both.cardinality());
  }
}
