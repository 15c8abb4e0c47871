package io.summa.plan;

import io.summa.syntax.Node;
import java.util.List;

/**
 * The groups that meet some conditions on their keys, and on any tables that are joined to them.
 */
public record Filter(StatePlan input, List<Node> conditions) implements StatePlan {
  public Filter {
    conditions = List.copyOf(conditions);
  }

  public static StatePlan of(StatePlan input, List<Node> conditions) {
    return conditions.isEmpty() ? input : new Filter(input, conditions);
  }

  @Override
  public Schema schema() {
    return input.schema();
  }

  @Override
  public List<StatePlan> inputs() {
    return List.of(input);
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return new Filter(others.get(0), conditions);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
