package io.summa.formula;

import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** Finds the name that a misspelled one was meant to be. */
final class Spelling {
  private Spelling() {}

  /** The first of the nearest names, if it is within one slip for every three letters. */
  static Optional<String> nearest(String name, List<String> known) {
    if (name.length() > Limits.NAME) {
      return Optional.empty();
    }
    return known.stream()
        .filter(candidate -> distance(name, candidate) <= (name.length() + 1) / 3)
        .min(Comparator.comparingInt(candidate -> distance(name, candidate)));
  }

  /** How many letters must be added, dropped, changed or swapped with a neighbour. */
  private static int distance(String from, String to) {
    int[][] cost = new int[from.length() + 1][to.length() + 1];
    for (int i = 0; i <= from.length(); i++) {
      for (int j = 0; j <= to.length(); j++) {
        if (i == 0 || j == 0) {
          cost[i][j] = i + j;
          continue;
        }
        int changed = cost[i - 1][j - 1] + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
        cost[i][j] = Math.min(changed, Math.min(cost[i - 1][j], cost[i][j - 1]) + 1);
        if (i > 1
            && j > 1
            && from.charAt(i - 1) == to.charAt(j - 2)
            && from.charAt(i - 2) == to.charAt(j - 1)) {
          cost[i][j] = Math.min(cost[i][j], cost[i - 2][j - 2] + 1);
        }
      }
    }
    return cost[from.length()][to.length()];
  }
}
