package io.summa.regression;

import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Random predicates over the sales, some of which are NULL and some of which guard others. */
final class Predicates {
  private static final List<String> CONDITIONS =
      List.of(
          "shop < 4",
          "kind = 'a'",
          "ok",
          "x > 2",
          "y < 0",
          "mood > 'sad'",
          "n IS NULL",
          "day > '2030-01-01'",
          "(small <> 0 AND n / small > 1)",
          "(small = 0 OR 7 / small < 3)");
  private static final List<String> FORMS =
      List.of("%s", "NOT %s", "%s AND %s", "%s OR %s", "%s AND NOT (%s OR %s)");

  private Predicates() {}

  static String next(Random random) {
    Object[] some = random.ints(3, 0, CONDITIONS.size()).mapToObj(CONDITIONS::get).toArray();
    return FORMS.get(random.nextInt(FORMS.size())).formatted(some);
  }

  /** A select list of calls, each under its own predicate. */
  static String filtered(Random random, int count, List<String> calls) {
    return IntStream.range(0, count)
        .mapToObj(
            i -> calls.get(i % calls.size()) + " FILTER (WHERE " + next(random) + ") AS a" + i)
        .collect(Collectors.joining(", "));
  }
}
