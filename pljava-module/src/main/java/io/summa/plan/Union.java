package io.summa.plan;

import java.util.List;

/** The rows of several plans that have the same columns. */
public record Union(List<StatePlan> inputs) implements StatePlan {
  public Union {
    inputs = List.copyOf(inputs);
    if (inputs.isEmpty()) {
      throw new IllegalArgumentException("a union needs an input");
    }
  }

  public static StatePlan of(List<StatePlan> inputs) {
    return inputs.size() == 1 ? inputs.get(0) : new Union(inputs);
  }

  @Override
  public Schema schema() {
    Schema first = inputs.get(0).schema();
    return first.with(
        first
            .states()
            .nullable(inputs.stream().anyMatch(input -> input.schema().states().isNullable())));
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return new Union(others);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
