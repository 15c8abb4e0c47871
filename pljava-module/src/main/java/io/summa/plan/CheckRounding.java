package io.summa.plan;

import java.util.List;

/**
 * Flags the groups whose rounding may show in a result.
 *
 * @param domains whether also those whose states lie outside the domain of a finalizer
 */
public record CheckRounding(StatePlan input, boolean domains) implements StatePlan {

  @Override
  public Schema schema() {
    return input.schema().flagged(true);
  }

  @Override
  public List<StatePlan> inputs() {
    return List.of(input);
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return new CheckRounding(others.get(0), domains);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
