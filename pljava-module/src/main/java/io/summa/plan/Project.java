package io.summa.plan;

import io.summa.syntax.Node;
import java.util.List;

/**
 * The same groups under other keys.
 *
 * @param expressions the value of each key, over those of the input
 */
public record Project(StatePlan input, List<Key> keys, List<Node> expressions)
    implements StatePlan {
  public Project {
    keys = List.copyOf(keys);
    expressions = List.copyOf(expressions);
    if (keys.size() != expressions.size()) {
      throw new IllegalArgumentException("each key needs one expression");
    }
  }

  @Override
  public Schema schema() {
    return input.schema().by(keys);
  }

  @Override
  public List<StatePlan> inputs() {
    return List.of(input);
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return new Project(others.get(0), keys, expressions);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
