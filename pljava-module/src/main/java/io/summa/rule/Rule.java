package io.summa.rule;

import io.summa.plan.StatePlan;
import java.util.Optional;

/**
 * A way to get the groups of some node more cheaply. Each is offered every node that no other has
 * replaced.
 */
public interface Rule {
  /** What {@code explain} calls it. */
  String name();

  /**
   * Gives a plan with the same keys and calls, or nothing if the node is not its business.
   *
   * @throws Declined with the reason, if the rule does not apply
   */
  Optional<StatePlan> apply(StatePlan node, Notes notes);
}
