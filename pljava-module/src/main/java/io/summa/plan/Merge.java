package io.summa.plan;

import io.summa.query.Grouping;
import io.summa.syntax.Node;
import java.util.List;

/**
 * Merges the states of the rows that agree in some keys.
 *
 * @param groupings the calls of GROUPING that it evaluates
 */
public record Merge(StatePlan input, Grouping grouping, List<Key> keys, List<Node> groupings)
    implements StatePlan {
  public Merge {
    keys = List.copyOf(keys);
    groupings = List.copyOf(groupings);
  }

  /** By some of the input's own keys. */
  public static Merge by(StatePlan input, List<Key> keys) {
    return new Merge(
        input, Grouping.by(keys.stream().map(Key::expression).toList()), keys, List.of());
  }

  @Override
  public Schema schema() {
    Schema rows = input.schema();
    return new Schema(keys, rows.states().nullable(false), groupings, rows.flagged());
  }

  @Override
  public List<StatePlan> inputs() {
    return List.of(input);
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return new Merge(others.get(0), grouping, keys, groupings);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
