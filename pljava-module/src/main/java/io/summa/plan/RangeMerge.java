package io.summa.plan;

import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.theta.Method;
import java.util.List;

/**
 * For each base row that has any, the merge of the points that meet a condition with it.
 *
 * @param input the points, as a {@link Shared} plan
 * @param base a WITH query around the plan, which numbers its rows
 */
public record RangeMerge(StatePlan input, FromItem base, Method method, List<Node> calls)
    implements StatePlan {
  public RangeMerge {
    calls = List.copyOf(calls);
  }

  @Override
  public Schema schema() {
    Schema points = input.schema();
    return new Schema(
        List.of(Key.ROW), points.states().only(calls).nullable(true), List.of(), points.flagged());
  }

  @Override
  public List<StatePlan> inputs() {
    return List.of(input);
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return new RangeMerge(others.get(0), base, method, calls);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
