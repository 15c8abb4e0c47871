package io.summa.plan;

import io.summa.syntax.Node;
import java.util.List;

/**
 * The partial aggregation of the rows that writes have added to a table, or removed from it, since
 * an entry was brought up to date.
 *
 * @param joined for a join, the columns that its changed rows have
 */
public record PendingChanges(Scan aggregation, Side side, List<Node> joined) implements StatePlan {

  /** Which of the changed rows. An update is both. */
  public enum Side {
    ADDED,
    REMOVED
  }

  @Override
  public Schema schema() {
    return aggregation.schema();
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
