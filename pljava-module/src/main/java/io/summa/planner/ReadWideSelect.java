package io.summa.planner;

import io.summa.cache.ReadCache;
import io.summa.cache.ReadWideEntry;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.rule.Notes;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import java.util.Optional;

/** Offers a SELECT to wide entries, before any rule that would read its rows. */
record ReadWideSelect(Binding binding, ReadCache cache) {
  /** The SELECT that replaces the given one, if a wide entry serves it. */
  Optional<Node> apply(Select block, Scope scope, FromItem alias, Notes notes) {
    AggregateQuery query;
    try {
      query = AggregateQuery.canonical(block, scope, binding);
      query.requireStates();
    } catch (Declined uncached) {
      // The ordinary reading gives the same reason.
      return Optional.empty();
    }
    try {
      return new ReadWideEntry(query, cache, notes)
          .read(scope)
          .map(plan -> Planner.finish(query.block(), plan, alias));
    } catch (Declined declined) {
      notes.add("No wide entry: " + declined.reason());
      return Optional.empty();
    }
  }
}
