package io.summa.plan;

import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import java.util.List;
import java.util.Optional;

/**
 * Each group with each row of some further items of FROM. The filter, merge or projection above may
 * read their columns.
 *
 * @param place the table inside the first item, a join, for which the groups stand
 */
public record Join(StatePlan input, List<Node> items, Optional<FromItem> place)
    implements StatePlan {
  public Join {
    items = List.copyOf(items);
  }

  public Join(StatePlan input, List<Node> items) {
    this(input, items, Optional.empty());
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
    return new Join(others.get(0), items, place);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
