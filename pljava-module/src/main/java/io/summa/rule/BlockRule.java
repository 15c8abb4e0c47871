package io.summa.rule;

import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;

/** A way to turn a SELECT into a state plan, to whose scans the {@link Rule}s then apply. */
public interface BlockRule {
  /** What {@code explain} calls it. */
  String name();

  /** Whether the SELECT has the form that the rule is about. If not, {@code explain} omits it. */
  boolean concerns(Select block);

  /**
   * Gives the SELECT that replaces the given one.
   *
   * @param alias a name that nothing in the query has, as it is or with a suffix
   * @throws Declined with the reason, if the rule does not apply
   */
  Node apply(Select block, Scope scope, FromItem alias, Notes notes);
}
