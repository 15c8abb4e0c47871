package io.summa.plan;

import java.util.List;

/**
 * The partial aggregation of the rows that writes have added to a table, or removed from it, since
 * an entry was brought up to date.
 */
public record PendingChanges(Scan aggregation, Side side) implements StatePlan {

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
