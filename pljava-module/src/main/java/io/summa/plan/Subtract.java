package io.summa.plan;

import io.summa.state.State;
import java.util.List;
import java.util.Set;

/**
 * Merges some rows by all their keys, and takes others out. A group is flagged if that is not
 * exact. One that has lost all its rows stays, with a count of zero.
 *
 * @param fixedScale the states whose inputs have one scale in all rows
 */
public record Subtract(StatePlan kept, StatePlan removed, Set<State> fixedScale)
    implements StatePlan {
  public Subtract {
    fixedScale = Set.copyOf(fixedScale);
  }

  @Override
  public Schema schema() {
    return kept.schema().flagged(true);
  }

  @Override
  public List<StatePlan> inputs() {
    return List.of(kept, removed);
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return new Subtract(others.get(0), others.get(1), fixedScale);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
