package io.summa.grouping;

import io.summa.catalog.Estimate;
import io.summa.catalog.Settings;
import java.util.Collection;
import java.util.Comparator;
import java.util.function.LongToDoubleFunction;

/**
 * PostgreSQL's aggregation, in milliseconds on the machine of the benchmarks. It hashes, so a
 * parent's order is worth nothing. Only a scan of the source can be parallel, and the leader then
 * merges the groups of every worker.
 *
 * @param source the estimate for counting its rows
 * @param parts how many columns are merged
 * @param conversions how many of them turn from floats into numerics in each group of a scan
 */
record HashCosts(
    LongToDoubleFunction cardinality,
    Estimate source,
    Settings settings,
    int parts,
    int conversions)
    implements CostModel {
  private static final double PROBE = 45e-6;
  private static final double KEY = 22e-6;
  private static final double PART = 12e-6;
  private static final double CACHE_MISS = 30e-6;
  private static final double SPILL = 400e-6;
  private static final double GROUP = 250e-6;
  private static final double PARTIAL_GROUP = 1500e-6;
  private static final double COMPARISON = 30e-6;
  private static final double SORTED_KEY = 45e-6;
  private static final double CONVERSION = 4e-3;
  private static final double SCANNED_ROW = 70e-6;
  private static final double STORED_ROW = 50e-6;
  private static final double ROW_ON_DISK = 150e-6;
  private static final double STORED_KEY = 5e-6;
  private static final double START_OF_SCAN = 0.4;
  private static final double START_OF_MERGE = 0.05;

  @Override
  public double rows(long keys) {
    return cardinality.applyAsDouble(keys);
  }

  @Override
  public double sort(long parent, long child) {
    double groups = rows(child);
    double hashing = rows(parent) * perRow(child, groups);
    if (parent != Tree.ROOT) {
      return START_OF_MERGE
          + rows(parent) * (STORED_ROW + Long.bitCount(parent) * STORED_KEY)
          + (memory(parent) < 0.5 ? 0 : rows(parent) * ROW_ON_DISK)
          + hashing
          + groups * GROUP;
    }
    double partials = Math.min(rows(parent), groups * settings.processes());
    double parallel = source.milliseconds() + hashing / speedup() + partials * PARTIAL_GROUP;
    return START_OF_SCAN
        + rows(parent) * SCANNED_ROW
        + Math.min(parallel, source.milliseconds() * speedup() + hashing)
        + groups * (GROUP + conversions * CONVERSION);
  }

  @Override
  public double scan(long parent, long child) {
    return sort(parent, child);
  }

  @Override
  public String unordered() {
    return "hash";
  }

  /**
   * PostgreSQL's own grouping sets: one process feeds every row to every set. It sorts the rows for
   * each set that does not fit in memory beside the smaller ones.
   */
  double naive(Collection<Long> sets) {
    double time = source.milliseconds() * speedup();
    double memory = 0;
    int width = Long.bitCount(sets.stream().reduce(0L, (a, b) -> a | b));
    for (long set : sets.stream().sorted(Comparator.comparingDouble(this::rows)).toList()) {
      memory += bytes(set, rows(set));
      double sorting =
          memory > settings.hashMemory()
              ? SORTED_KEY * width + COMPARISON * Math.log(rows(Tree.ROOT)) / Math.log(2)
              : 0;
      time +=
          rows(Tree.ROOT) * Math.max(sorting, perRow(set, rows(set)))
              + rows(set) * (GROUP + conversions * CONVERSION);
    }
    return time;
  }

  /** The share of the memory for one hash table that a node's takes. */
  double memory(long keys) {
    return Math.min(1, bytes(keys, rows(keys)) / (double) settings.hashMemory());
  }

  private double bytes(long keys, double groups) {
    return groups * (72 + 12 * Long.bitCount(keys) + 16 * parts);
  }

  private double speedup() {
    return source.parallel() ? (1.0 + settings.processes()) / 2 : 1;
  }

  private double perRow(long keys, double groups) {
    int width = Long.bitCount(keys);
    double misses = Math.max(0, Math.log(groups / 4000) / Math.log(2));
    double spilled = Math.max(0, 1 - settings.hashMemory() / bytes(keys, groups));
    return (width == 0 ? 0 : PROBE)
        + width * KEY
        + parts * PART
        + misses * CACHE_MISS
        + spilled * SPILL;
  }
}
