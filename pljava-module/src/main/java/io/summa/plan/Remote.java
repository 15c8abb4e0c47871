package io.summa.plan;

import io.summa.catalog.ColumnType;
import java.util.List;

/**
 * The partial aggregation of each partition of a sharded table by itself. A group may have a row
 * from each.
 *
 * @param keys those of the aggregation, as the query spells them
 * @param forced the types of its aggregates if PostgreSQL must be made to send it, and otherwise
 *     none
 */
public record Remote(
    Scan aggregation,
    List<Key> keys,
    List<String> local,
    List<String> foreign,
    List<ColumnType> forced)
    implements StatePlan {
  public Remote {
    keys = List.copyOf(keys);
    local = List.copyOf(local);
    foreign = List.copyOf(foreign);
    forced = List.copyOf(forced);
  }

  @Override
  public Schema schema() {
    return aggregation.schema().by(keys);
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
