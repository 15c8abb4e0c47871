package io.summa.plan;

import io.summa.syntax.Node;
import java.util.List;

/**
 * The stored groups in those buckets whose rows the query treats alike, and which no removal has
 * spoilt.
 *
 * @param input the groups of all the usable buckets that the range meets
 * @param entry its place among those that the statement reads
 * @param proof a condition on the bucket's key, under which its rows are treated alike
 */
public record WholeBuckets(Shared input, int entry, Buckets buckets, Node proof)
    implements StatePlan {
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
