package io.summa.plan;

import java.util.List;

/** A plan that is computed once, however many others read it. */
public record Shared(StatePlan input, String label) implements StatePlan {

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
    return new Shared(others.get(0), label);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
