package io.summa.bucket;

/**
 * What the cost of an entry depends on.
 *
 * @param rows those that it aggregates, in the query's range
 * @param keys how many groups they have, apart from the time
 * @param selectivity the share of those that the query's conditions pass
 */
public record Size(double rows, double keys, double selectivity) {
  /**
   * How many of some stored groups a query reads. Pages are cut along several keys, so a condition
   * on one leaves more than it passes.
   */
  public double read(double groups) {
    return Math.min(groups, Math.max(256, groups * Math.sqrt(selectivity)));
  }
}
