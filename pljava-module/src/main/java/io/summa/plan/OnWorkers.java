package io.summa.plan;

import io.summa.catalog.ColumnType;
import java.util.List;

/**
 * A partial aggregation whose built-in aggregates Citus computes. Each group has one row.
 *
 * @param types those of its keys and its aggregates
 */
public record OnWorkers(Scan aggregation, List<ColumnType> types) implements StatePlan {
  public OnWorkers {
    types = List.copyOf(types);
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
