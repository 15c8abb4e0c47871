package io.summa.plan;

import io.summa.state.Part;
import io.summa.syntax.Node;
import java.util.List;
import java.util.Optional;

/**
 * The same groups under other keys, and with states that conditions on their keys choose among
 * those of the input.
 *
 * @param expressions the value of each key, over those of the input
 * @param choices for each part
 */
public record Restate(StatePlan input, Schema schema, List<Node> expressions, List<Choice> choices)
    implements StatePlan {
  /** Where a part comes from. */
  public sealed interface Choice {}

  /**
   * One part where a condition holds or there is none, and elsewhere another, or else the state of
   * no rows.
   */
  public record Conditional(Optional<Node> condition, Part part, Optional<Part> otherwise)
      implements Choice {}

  /** A count of rows, which is one where an outer join has found no group. */
  public record Padded(Part count) implements Choice {}

  public Restate {
    expressions = List.copyOf(expressions);
    choices = List.copyOf(choices);
  }

  @Override
  public List<StatePlan> inputs() {
    return List.of(input);
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return new Restate(others.get(0), schema, expressions, choices);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
