package io.summa.plan;

import io.summa.syntax.Node;
import java.util.List;

/**
 * A plan whose hash table is freed as soon as it has been read. PostgreSQL keeps one until the
 * statement ends, unless it runs the node again. So the plan runs in two rounds, and must have rows
 * only under {@link #FIRST_ROUND}.
 */
public record Released(StatePlan input) implements StatePlan {
  public static final Node FIRST_ROUND = Node.word("summa_round.number = 1");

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
    return new Released(others.get(0));
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
