package io.summa.approx;

import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/**
 * A sum that a cube keeps.
 *
 * @param present the measures that must not be NULL, in order
 * @param factors those that are multiplied, in order; none for a count
 * @param negative whether it takes only the terms below zero, which bound a sum over some of the
 *     rows
 */
record Moment(List<String> present, List<String> factors, boolean negative) {
  static final Moment ROWS = of(List.of(), List.of());

  /** Products of two measures are kept among so many. */
  private static final int PAIRED = 4;

  static Moment of(List<String> present, List<String> factors) {
    return new Moment(
        present.stream().sorted().toList(), factors.stream().sorted().toList(), false);
  }

  static Moment squares(String measure) {
    return of(List.of(measure), List.of(measure, measure));
  }

  /** All those of a cube. The first counts the rows. */
  static List<Moment> all(List<String> measures) {
    List<Moment> moments = new ArrayList<>(List.of(ROWS));
    for (int i = 0; i < measures.size(); i++) {
      String x = measures.get(i);
      Moment sum = of(List.of(x), List.of(x));
      moments.addAll(List.of(of(List.of(x), List.of()), sum, sum.belowZero(), squares(x)));
      for (String y : measures.subList(0, i < PAIRED ? i : 0)) {
        Stream.of(
                List.<String>of(),
                List.of(x),
                List.of(y),
                List.of(x, x),
                List.of(y, y),
                List.of(x, y))
            .forEach(factors -> moments.add(of(List.of(x, y), factors)));
      }
    }
    return moments;
  }

  Moment belowZero() {
    return new Moment(present, factors, true);
  }

  /** Its aggregate over rows. */
  String sql() {
    // A plain sum of integers or numerics stays exact, and one of reals becomes one of floats.
    String term =
        factors.size() == 1
            ? factors.get(0) + " * 1::bigint"
            : String.join(" * ", factors.stream().map(factor -> factor + "::float8").toList());
    List<String> tests =
        new ArrayList<>(
            present.stream()
                .filter(m -> !factors.contains(m))
                .map(m -> m + " IS NOT NULL")
                .toList());
    tests.addAll(negative ? List.of(term + " < 0") : List.of());
    return (factors.isEmpty() ? "count(*)" : "sum(" + term + ")")
        + (tests.isEmpty() ? "" : " FILTER (WHERE " + Sql.all(tests) + ")");
  }
}
