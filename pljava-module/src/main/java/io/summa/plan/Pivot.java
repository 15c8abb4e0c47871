package io.summa.plan;

import java.util.List;

/** One row for each group, in which each result is an array by the predicate's number. */
public record Pivot(StatePlan input) implements StatePlan {

  @Override
  public Schema schema() {
    Schema rows = input.schema();
    return rows.by(rows.keys().stream().filter(key -> !key.equals(Key.PREDICATE)).toList());
  }

  @Override
  public List<StatePlan> inputs() {
    return List.of(input);
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return new Pivot(others.get(0));
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
