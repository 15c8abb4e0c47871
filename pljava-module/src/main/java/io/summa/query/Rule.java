package io.summa.query;

import io.summa.error.Declined;
import io.summa.syntax.Node;

/** A way to get the groups of an aggregating SELECT. The planner takes the first that applies. */
public interface Rule {
  /** What {@code explain} calls it. */
  String name();

  /** Whether the block has the form that the rule is about. If not, {@code explain} omits it. */
  default boolean concerns(Block block) {
    return true;
  }

  /**
   * Gives the SELECT that replaces the block.
   *
   * @param alias a name that nothing in the query has, as it is or with a suffix
   * @throws Declined with the reason, if the rule does not apply
   */
  Node apply(Block block, Scope scope, String alias, Notes notes);
}
