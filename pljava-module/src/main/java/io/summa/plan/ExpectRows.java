package io.summa.plan;

import java.util.List;

/**
 * The same rows, of which PostgreSQL is made to expect so many more. It then plans the joins around
 * them as it would have for the query itself.
 */
public record ExpectRows(StatePlan input, long more) implements StatePlan {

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
    return new ExpectRows(others.get(0), more);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
