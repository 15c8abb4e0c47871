package io.summa.plan;

import io.summa.syntax.Node;
import java.util.List;

/**
 * Each group with each row of some further items of FROM. The filter, merge or projection above may
 * read their columns.
 */
public record Join(StatePlan input, List<Node> items) implements StatePlan {
  public Join {
    items = List.copyOf(items);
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
    return new Join(others.get(0), items);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
