package io.summa.planner;

import io.summa.cache.ReadCache;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.rule.BlockRule;
import io.summa.rule.Notes;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;

/**
 * Answers a SELECT from the cache as it is: whatever its grouping, its one scan is read or filled.
 */
record ReadWholeSelect(Binding binding, ReadCache cache) implements BlockRule {
  @Override
  public String name() {
    return cache.name();
  }

  @Override
  public boolean concerns(Select block) {
    return true;
  }

  @Override
  public Node apply(Select block, Scope scope, FromItem alias, Notes notes) {
    AggregateQuery query = AggregateQuery.canonical(block, scope, binding);
    return Planner.finish(query.block(), cache.read(query, scope, notes), alias);
  }
}
