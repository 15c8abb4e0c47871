package io.summa.fragment;

import static org.assertj.core.api.Assertions.assertThat;

import io.summa.state.StateKind.Algebra;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The examples and the workload generators of "Sharing Aggregate Computation for Distributed
 * Queries".
 */
class BasisTest {
  private static final String SECTION_4 = "11011 10110 01110 11000 11110";

  final Random random = new Random(1);

  private static Matrix matrix(String rows) {
    List<BitSet> bits =
        Stream.of(rows.split(" "))
            .map(row -> bits(row.length(), i -> row.charAt(i) == '1'))
            .toList();
    return new Matrix(bits, rows.indexOf(' '));
  }

  private static BitSet bits(int size, IntPredicate test) {
    BitSet bits = new BitSet();
    IntStream.range(0, size).filter(test).forEach(bits::set);
    return bits;
  }

  /**
   * Checks that each query gets each of its fragments, once unless the state is idempotent, and no
   * other.
   */
  private static int size(Algebra algebra, Matrix matrix) {
    Basis basis = Bases.of(matrix, algebra);
    for (int query = 0; query < matrix.queries(); query++) {
      Basis.Answer answer = basis.answers().get(query);
      BigInteger[] times = new BigInteger[matrix.rows().size()];
      Arrays.fill(times, BigInteger.ZERO);
      answer
          .weights()
          .forEach(
              (i, weight) ->
                  basis.aggregates().get(i).stream().forEach(f -> times[f] = times[f].add(weight)));
      int own = query;
      assertThat(
              Stream.of(times)
                  .map(n -> algebra == Algebra.IDEMPOTENT ? n.min(BigInteger.ONE) : n)
                  .toList())
          .isEqualTo(
              matrix.rows().stream()
                  .map(row -> row.get(own) ? answer.divisor() : BigInteger.ZERO)
                  .toList());
    }
    assertThat(basis.size()).isLessThanOrEqualTo(matrix.queries());
    return basis.size();
  }

  @Test
  void sizesThePapersExamples() {
    assertThat(size(Algebra.BASIC, matrix("10100 01100 00010 10110 01111"))).isEqualTo(4);
    assertThat(size(Algebra.LINEAR, matrix(SECTION_4))).isEqualTo(4);
    assertThat(size(Algebra.IDEMPOTENT, matrix(SECTION_4))).isEqualTo(4);
    assertThat(size(Algebra.IDEMPOTENT, matrix("0111 1001 1111 0101"))).isEqualTo(3);
  }

  @ParameterizedTest
  @EnumSource(Algebra.class)
  void servesEveryQueryOfARandomMatrix(Algebra algebra) {
    for (int i = 0; i < 200; i++) {
      int queries = 1 + random.nextInt(30);
      size(
          algebra,
          new Matrix(
              Stream.generate(() -> bits(queries, q -> random.nextInt(3) == 0))
                  .limit(random.nextInt(25))
                  .toList(),
              queries));
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {25, 125, 250, 450})
  void reachesTheWholeGainForSums(int rank) {
    int disjoint = rank / 2;
    int rest = 500 - disjoint;
    List<BitSet> columns = new ArrayList<>(overlapping(rank - disjoint, rest));
    IntStream.range(rest, 500).forEach(fragment -> columns.add(bits(500, f -> f == fragment)));
    while (columns.size() < 500) {
      BitSet one = columns.get(random.nextInt(rank - disjoint));
      columns.add(bits(500, f -> f < rest ? one.get(f) : random.nextBoolean()));
    }
    assertThat(size(Algebra.LINEAR, shuffled(columns, 500))).isLessThanOrEqualTo(rank);
  }

  @Test
  void reachesMostOfTheGainForExtremes() {
    List<Double> shares = new ArrayList<>();
    for (int rank = 10; rank <= 90; rank += 5) {
      List<BitSet> base = overlapping(rank, 100);
      Set<BitSet> columns = new LinkedHashSet<>(base);
      while (columns.size() < 100) {
        BitSet union = new BitSet();
        base.stream().filter(unused -> random.nextBoolean()).forEach(union::or);
        // Unions of many random queries are mostly the same, so some are of a few.
        if (!columns.add(union)) {
          BitSet small = new BitSet();
          random.ints(2 + random.nextInt(3), 0, rank).forEach(i -> small.or(base.get(i)));
          columns.add(small);
        }
      }
      shares.add(
          (100.0 - size(Algebra.IDEMPOTENT, shuffled(List.copyOf(columns), 100))) / (100 - rank));
    }
    assertThat(shares.stream().mapToDouble(share -> Math.min(1, share)).average().orElseThrow())
        .isGreaterThanOrEqualTo(0.8);
  }

  private List<BitSet> overlapping(int queries, int fragments) {
    return Stream.generate(() -> bits(fragments, f -> random.nextBoolean()))
        .limit(queries)
        .toList();
  }

  private Matrix shuffled(List<BitSet> given, int fragments) {
    List<BitSet> columns = new ArrayList<>(given);
    Collections.shuffle(columns, random);
    List<BitSet> rows = new ArrayList<>(new Matrix(columns, fragments).columns());
    Collections.shuffle(rows, random);
    return new Matrix(rows, columns.size());
  }
}
