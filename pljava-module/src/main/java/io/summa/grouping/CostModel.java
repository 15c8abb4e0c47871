package io.summa.grouping;

import java.util.function.LongToDoubleFunction;

/** What it costs to compute one grouping from another, or from {@link Tree#ROOT}. */
public interface CostModel {
  /** The rows of a grouping, or of the source. */
  double rows(long keys);

  /** The cost where the parent's rows come in no useful order. */
  double sort(long parent, long child);

  /** The cost for the one child in whose order the parent is kept. */
  double scan(long parent, long child);

  /** What to call an edge that is no scan. */
  String unordered();

  /** The paper's model (section V-B): |u| log2 |u| to sort, and |u| to scan. */
  static CostModel paper(LongToDoubleFunction cardinality) {
    return new CostModel() {
      @Override
      public double rows(long keys) {
        return cardinality.applyAsDouble(keys);
      }

      @Override
      public double sort(long parent, long child) {
        double rows = rows(parent);
        return rows * Math.max(1, Math.log(rows) / Math.log(2));
      }

      @Override
      public double scan(long parent, long child) {
        return parent == Tree.ROOT ? sort(parent, child) : rows(parent);
      }

      @Override
      public String unordered() {
        return "sort";
      }
    };
  }
}
