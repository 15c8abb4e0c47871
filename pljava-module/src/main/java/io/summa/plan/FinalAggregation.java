package io.summa.plan;

import io.summa.sql.Sql;
import io.summa.state.PartialAggregation;
import java.util.List;

/** The result of each call, from the states of its group. */
public record FinalAggregation(StatePlan input) implements StatePlan {

  @Override
  public Schema schema() {
    Schema groups = input.schema();
    return new Schema(
        groups.keys(),
        PartialAggregation.NONE,
        Sql.concat(groups.states().calls().keySet(), groups.values()),
        groups.flagged());
  }

  @Override
  public List<StatePlan> inputs() {
    return List.of(input);
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return new FinalAggregation(others.get(0));
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
