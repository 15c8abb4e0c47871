package io.summa.plan;

import java.util.List;

/** A grand total with a row for each predicate, also where there are no rows at all. */
public record EveryPredicate(StatePlan input, int predicates) implements StatePlan {

  @Override
  public Schema schema() {
    Schema rows = input.schema();
    return rows.with(rows.states().nullable(true));
  }

  @Override
  public List<StatePlan> inputs() {
    return List.of(input);
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return new EveryPredicate(others.get(0), predicates);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
