package io.summa.approx;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableSet;
import java.util.PriorityQueue;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One dimension's distinct values in order, each with the variance that its rows would add to an
 * estimate. A cut is the index of the first value of a slab.
 */
public final class Profile {
  private final double[] masses;
  private final double[] rows;

  /** Values from one index up to another, with any cut between them that would go. */
  private record Slab(int from, int cut, int to, double error) {}

  /** Takes the number of rows and a positive mass for each value. */
  public Profile(double[] rows, double[] masses) {
    this.rows = prefixes(rows);
    this.masses = prefixes(masses);
  }

  private static double[] prefixes(double[] values) {
    double[] sums = new double[values.length + 1];
    for (int i = 0; i < values.length; i++) {
      sums[i + 1] = sums[i] + values[i];
    }
    return sums;
  }

  int values() {
    return masses.length - 1;
  }

  /** The feasible cuts that come nearest to slabs of equal rows, with both ends. */
  public NavigableSet<Integer> equalCuts(int slabs) {
    NavigableSet<Integer> cuts = new TreeSet<>(List.of(0, values()));
    for (int i = 1; i < slabs; i++) {
      cuts.add(nearest(rows, 0, values(), rows[values()] * i / slabs));
    }
    return cuts;
  }

  private static int nearest(double[] sums, int from, int to, double wanted) {
    int found = Arrays.binarySearch(sums, from, to + 1, wanted);
    int above = Math.min(to, found < 0 ? -found - 1 : found);
    return above > from && wanted - sums[above - 1] < sums[above] - wanted ? above - 1 : above;
  }

  /** The point of a slab with the largest error, since a range may take either of its sides. */
  private int worstPoint(int from, int to) {
    return Math.max(
        from + 1, Math.min(to - 1, nearest(masses, from, to, (masses[from] + masses[to]) / 2)));
  }

  private Slab slab(int from, int cut, int to) {
    int point = worstPoint(from, to);
    return new Slab(
        from, cut, to, Math.min(masses[point] - masses[from], masses[to] - masses[point]));
  }

  /** The largest error at one end of a range, relative to that of the whole sample. */
  public double error(NavigableSet<Integer> cuts) {
    double worst = 0;
    int from = 0;
    for (int to : cuts.tailSet(0, false)) {
      worst = Math.max(worst, slab(from, from, to).error() / masses[values()]);
      from = to;
    }
    return Math.sqrt(worst);
  }

  /** Hill climbing (section 6.1.2): the cut that is missed least moves to the worst point. */
  public NavigableSet<Integer> climb(int slabs) {
    NavigableSet<Integer> cuts = equalCuts(slabs);
    PriorityQueue<Slab> worst =
        new PriorityQueue<>(Comparator.comparingDouble(Slab::error).reversed());
    PriorityQueue<Slab> merges = new PriorityQueue<>(Comparator.comparingDouble(Slab::error));
    cuts.forEach(cut -> enqueue(cuts, cut, worst, merges));
    while (true) {
      Slab split = next(worst, cuts);
      if (split == null || split.error() <= 0) {
        return cuts;
      }
      if (cuts.size() > slabs) {
        Slab merged = next(merges, cuts);
        if (merged == null || merged.error() >= split.error()) {
          return cuts;
        }
        cuts.remove(merged.cut());
        List.of(merged.from(), merged.to()).forEach(cut -> enqueue(cuts, cut, worst, merges));
      }
      int point = worstPoint(split.from(), split.to());
      cuts.add(point);
      List.of(split.from(), point, split.to()).forEach(cut -> enqueue(cuts, cut, worst, merges));
    }
  }

  private void enqueue(
      NavigableSet<Integer> cuts, int cut, PriorityQueue<Slab> worst, PriorityQueue<Slab> merges) {
    Integer before = cuts.lower(cut);
    Integer after = cuts.higher(cut);
    if (after != null && cuts.contains(cut)) {
      worst.add(slab(cut, cut, after));
      if (before != null) {
        merges.add(slab(before, cut, after));
      }
    }
  }

  /** Takes the first slab whose cuts are still as they were. */
  private static @Nullable Slab next(PriorityQueue<Slab> queue, NavigableSet<Integer> cuts) {
    Slab slab = queue.poll();
    while (slab != null
        && !cuts.subSet(slab.from(), true, slab.to(), true).stream()
            .limit(4)
            .toList()
            .equals(Stream.of(slab.from(), slab.cut(), slab.to()).distinct().toList())) {
      slab = queue.poll();
    }
    return slab;
  }
}
