package io.summa.print;

import io.summa.sql.Sql;
import io.summa.theta.Dimension;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * The two inputs of a sweep. A probe asks for the points that agree with it in every lane.
 *
 * @param points has the lanes, the sweep's key {@code s} and the columns that merge
 * @param probes has the base row's {@code id}, the lanes, and the bounds {@code s1} and {@code s2}
 */
record Sides(String points, String probes, List<String> lanes) {
  /**
   * Ranks the points' key and the probes' bounds in one order. A probe becomes one row for each
   * bound, which a column numbers; that is 0 for a point.
   *
   * @param key {@code s} or {@code t}
   * @param before the columns that come first in the order
   * @param ofPoints other columns that the points keep
   * @param ofProbes other columns that the probes keep
   */
  String ranked(
      String key, int bounds, List<String> before, List<String> ofPoints, List<String> ofProbes) {
    List<String> branches = new ArrayList<>();
    List<String> first =
        new ArrayList<>(List.of("NULL::bigint AS id", "0 AS bound", key + " AS value"));
    first.addAll(Sql.concat(lanes, ofPoints));
    ofProbes.forEach(column -> first.add("NULL AS " + column));
    branches.add(Sql.select(first, points));
    for (int bound = 1; bound <= bounds; bound++) {
      List<String> next = new ArrayList<>(List.of("id", String.valueOf(bound), key + bound));
      next.addAll(lanes);
      next.addAll(Collections.nCopies(ofPoints.size(), "NULL"));
      next.addAll(ofProbes);
      branches.add(Sql.select(next, probes));
    }
    String order = Sql.list(Sql.concat(before, List.of("value")));
    return Sql.select(
        List.of("*", "dense_rank() OVER (ORDER BY " + order + ") AS place"), Sql.union(branches));
  }

  /** The first place within a lower bound, or the first beyond an upper one, among ranked rows. */
  static String edge(Dimension.Bound bound, int number) {
    return "min(place) FILTER (WHERE bound = "
        + number
        + ")"
        + (bound.isLower() == bound.isStrict() ? " + 1" : "");
  }
}
