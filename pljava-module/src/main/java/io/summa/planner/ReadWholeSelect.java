package io.summa.planner;

import io.summa.cache.ReadCache;
import io.summa.cache.ReadWideEntry;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Flattening;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.rule.BlockRule;
import io.summa.rule.Notes;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Answers one SELECT from the cache as it is: whatever its grouping, its one scan is read or
 * filled.
 */
final class ReadWholeSelect implements BlockRule {
  private final Binding binding;
  private final ReadCache cache;
  private @Nullable AggregateQuery query;

  ReadWholeSelect(Binding binding, ReadCache cache) {
    this.binding = binding;
    this.cache = cache;
  }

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
    AggregateQuery own = query(block, scope);
    return Planner.finish(own.block(), cache.read(own, scope, notes), alias);
  }

  /**
   * The same from a wide entry, if the SELECT should have one. That is tried before any rule that
   * would read its rows.
   */
  Optional<Node> fromWideEntry(Select block, Scope scope, FromItem alias, Notes notes) {
    AggregateQuery own;
    try {
      own = query(block, scope);
      own.requireStates();
    } catch (Declined uncached) {
      // The ordinary reading gives the same reason.
      return Optional.empty();
    }
    try {
      return new ReadWideEntry(own, cache, notes)
          .read(scope)
          .map(plan -> Planner.finish(own.block(), plan, alias));
    } catch (Declined declined) {
      notes.add("No wide entry: " + declined.reason());
      return Optional.empty();
    }
  }

  private AggregateQuery query(Select block, Scope scope) {
    if (query == null) {
      query = AggregateQuery.canonical(Flattening.of(block, scope, binding), Scope.TOP, binding);
    }
    return query;
  }
}
