package io.summa.fragment;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The aggregates from which every query follows.
 *
 * @param aggregates for each, the fragments that it covers
 * @param answers for each query, how it follows
 */
public record Basis(List<BitSet> aggregates, List<Answer> answers) {
  /** The sum of some aggregates, each times its weight, over a divisor. */
  public record Answer(Map<Integer, BigInteger> weights, BigInteger divisor) {}

  /** A basis in which each aggregate is merged once into each of some queries. */
  static Basis ofRows(List<BitSet> aggregates, List<BitSet> served, int queries) {
    List<Answer> answers = new ArrayList<>();
    for (int query = 0; query < queries; query++) {
      Map<Integer, BigInteger> weights = new TreeMap<>();
      for (int i = 0; i < served.size(); i++) {
        if (served.get(i).get(query)) {
          weights.put(i, BigInteger.ONE);
        }
      }
      answers.add(new Answer(weights, BigInteger.ONE));
    }
    return new Basis(aggregates, answers);
  }

  /** No sharing: an aggregate for each distinct query that has any fragment. */
  static Basis ofQueries(Matrix matrix) {
    Map<BitSet, BitSet> served = new LinkedHashMap<>();
    List<BitSet> columns = matrix.columns();
    for (int query = 0; query < columns.size(); query++) {
      served.computeIfAbsent(columns.get(query), unused -> new BitSet()).set(query);
    }
    served.remove(new BitSet());
    return ofRows(List.copyOf(served.keySet()), List.copyOf(served.values()), matrix.queries());
  }

  /** The basic decomposition (section 3), which serves any state: nothing is merged twice. */
  public static Basis basic(Matrix matrix) {
    List<BitSet> rows = matrix.rows().stream().map(Matrix::copy).toList();
    List<BitSet> fragments = Stream.generate(BitSet::new).limit(rows.size()).toList();
    IntStream.range(0, rows.size()).forEach(i -> fragments.get(i).set(i));
    boolean progress = true;
    while (progress) {
      progress = false;
      for (int i = 0; i < rows.size(); i++) {
        for (int j = 0; j < rows.size() && !rows.get(i).isEmpty(); j++) {
          if (i != j && !rows.get(j).isEmpty() && Matrix.contains(rows.get(i), rows.get(j))) {
            rows.get(i).xor(rows.get(j));
            fragments.get(j).or(fragments.get(i));
            progress = true;
          }
        }
      }
    }
    List<Integer> kept =
        IntStream.range(0, rows.size()).filter(i -> !rows.get(i).isEmpty()).boxed().toList();
    return ofRows(
            kept.stream().map(fragments::get).toList(),
            kept.stream().map(rows::get).toList(),
            matrix.queries())
        .orSmaller(ofQueries(matrix));
  }

  Basis orSmaller(Basis other) {
    return other.size() < size() ? other : this;
  }

  public int size() {
    return aggregates.size();
  }

  /** The paper's total gain: the share of aggregates that are saved. */
  public double gain() {
    return 1 - (double) size() / answers.size();
  }
}
