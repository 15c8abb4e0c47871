package io.summa.plan;

import io.summa.syntax.Node;
import java.util.List;
import java.util.Optional;

/**
 * The stored groups in those buckets whose rows the query treats alike, and which no removal has
 * spoilt.
 *
 * @param input the groups of all the usable buckets that the range meets
 * @param entry its place among those that the statement reads
 * @param proof a condition on the bucket's key, under which its rows are treated alike
 * @param retrial a second chance for a bucket that fails it, where an index can give its last row
 */
public record WholeBuckets(
    Shared input, int entry, Buckets buckets, Node proof, Optional<Retrial> retrial)
    implements StatePlan {
  /**
   * A range that ends now cuts its last bucket, but no row lies beyond the cut.
   *
   * @param table the item of FROM that has the time column
   * @param proof a condition on the bucket's key and on {@link #LAST}
   */
  public record Retrial(Node table, Node proof) {}

  /** The latest time among a bucket's rows. */
  public static final Node LAST = Node.word("summa_last");

  @Override
  public Schema schema() {
    return input.schema();
  }

  @Override
  public List<StatePlan> inputs() {
    return List.of();
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return this;
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
