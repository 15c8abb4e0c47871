package io.summa.approx;

import io.summa.catalog.Probes;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The precomputed aggregate that a query starts from. Each edge of the box is in it or not, which
 * gives the 4^d candidates of section 5, and a scale of 0 gives the empty one. Any weights between
 * keep the estimate unbiased, so the best candidate is then moved toward its neighbours.
 */
record Candidate(Map<Box.Edge, Double> edges, double scale) {
  static final Candidate EMPTY = new Candidate(Map.of(), 0);

  /** Weights are multiples of its inverse, so that floats and numerics agree on their products. */
  private static final int STEPS = 32;

  private static final int SWEEPS = 3;

  /** Subsampled rows that lie on the same edges, and all pass the filter or all fail it. */
  private record Zone(double passes, double mass, int edges) {
    /** The product of the scale, which is the last weight, and those of its edges. */
    double weight(double[] weights, int without) {
      double weight = 1;
      for (int i = 0; i < weights.length; i++) {
        weight *= i != without && has(i, weights) ? weights[i] : 1;
      }
      return weight;
    }

    boolean has(int index, double[] weights) {
      return index == weights.length - 1 || (edges >> index & 1) == 1;
    }
  }

  /** Chooses on the subsample, for the sum of a measure or else for a count. */
  static Candidate choose(
      Box box, Layout layout, List<Field> fields, Optional<String> measure, Probes probes) {
    List<Box.Edge> edges = box.edges();
    if (edges.isEmpty() && box.isPlain()) {
      return new Candidate(Map.of(), 1);
    }
    List<Zone> zones = zones(box, layout, fields, measure.orElse("1"), probes);
    double[] best = new double[edges.size() + 1];
    for (int choice = 0; choice < 1 << edges.size(); choice++) {
      int bits = choice | 1 << edges.size();
      double[] weights = IntStream.range(0, best.length).mapToDouble(i -> bits >> i & 1).toArray();
      best = error(zones, weights) <= error(zones, best) ? weights : best;
    }
    refine(zones, best, box.isPlain());
    Map<Box.Edge, Double> chosen = new LinkedHashMap<>();
    for (Box.Edge edge : edges) {
      chosen.put(edge, best[chosen.size()]);
    }
    return new Candidate(chosen, best[edges.size()]);
  }

  private static double error(List<Zone> zones, double[] weights) {
    return zones.stream()
        .mapToDouble(zone -> zone.mass() * Math.pow(zone.passes() - zone.weight(weights, -1), 2))
        .sum();
  }

  /**
   * Least squares for one weight at a time. One imagined row at a half speaks for an edge that has
   * none.
   */
  private static void refine(List<Zone> zones, double[] weights, boolean plain) {
    int scale = weights.length - 1;
    weights[scale] = plain ? 1 : weights[scale];
    for (int step = 0; step < SWEEPS * weights.length; step++) {
      int i = scale - step % weights.length;
      double wanted = i == scale ? 0 : 0.5;
      double total = 1;
      for (Zone zone : zones) {
        double rest = zone.has(i, weights) ? zone.weight(weights, i) : 0;
        wanted += zone.mass() * zone.passes() * rest;
        total += zone.mass() * rest * rest;
      }
      weights[i] = i == scale && plain ? 1 : Math.min(1, Math.rint(STEPS * wanted / total) / STEPS);
    }
  }

  /** A row's mass is 1 on average, and half of that goes by its measure. */
  private static List<Zone> zones(
      Box box, Layout layout, List<Field> fields, String measure, Probes probes) {
    List<String> bits = new ArrayList<>(List.of("0"));
    box.edges()
        .forEach(
            edge ->
                bits.add(
                    "(%s[%d] = %d)::integer * %d"
                        .formatted(
                            Box.SLABS, edge.dimension() + 1, edge.slab(), 1 << (bits.size() - 1))));
    String rows =
        box.stored(
            fields,
            "subsampled AND "
                + box.isNear()
                + (box.isPlain() ? " AND " + box.isStoredOnEdge() : ""));
    String query =
        """
        SELECT array_agg(concat_ws(' ', passes::integer, mass, edges)) FROM (
        SELECT passes, edges, (n + coalesce(squares * sum(n) OVER () / nullif(sum(squares) OVER (), 0), n)) / 2 AS mass FROM (
        SELECT %s AS passes, %s AS edges, count(*) AS n, sum((%s::float8 / %s) ^ 2) AS squares FROM (%s OFFSET 0) %s WHERE %s GROUP BY %1$s, %2$s) q) q"""
            .formatted(
                box.passes() + " AND " + Box.CHANCE + " > 0",
                String.join(" + ", bits) + " + 0",
                measure,
                Box.CHANCE,
                rows,
                layout.alias(),
                box.onGroups());
    return probes.sample(query).orElse(List.of()).stream()
        .map(line -> line.split(" ", -1))
        .map(
            words ->
                new Zone(
                    Double.parseDouble(words[0]),
                    Double.parseDouble(words[1]),
                    Integer.parseInt(words[2])))
        .toList();
  }

  double weight(Box.Edge edge) {
    return edges.getOrDefault(edge, 0.0);
  }

  /** The weight with which a stored row is in the precomputed aggregate. An inserted one is not. */
  String weight() {
    List<String> factors =
        new ArrayList<>(
            List.of("CASE WHEN " + Box.SLABS + " IS NULL THEN 0 ELSE " + scale + "::float8 END"));
    edges.forEach(
        (edge, weight) ->
            factors.add(
                "CASE %s[%d] WHEN %d THEN %s::float8 ELSE 1 END"
                    .formatted(Box.SLABS, edge.dimension() + 1, edge.slab(), weight)));
    return String.join(" * ", factors);
  }

  /** About how much of a row on an edge is left to the sample, at most. */
  double residue() {
    return edges.values().stream()
        .mapToDouble(weight -> Math.max(weight, 1 - weight))
        .max()
        .orElse(1);
  }
}
