package io.summa.holistic;

import io.summa.cache.ReadCache;
import io.summa.catalog.ColumnType;
import io.summa.error.Declined;
import io.summa.query.Binding;
import io.summa.query.Flattening;
import io.summa.query.QueryBlock;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.query.Source;
import io.summa.query.Variation;
import io.summa.rule.BlockRule;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Gets each family of a SELECT's holistic calls from a summary, and joins their results to those of
 * its other calls. These remain a SELECT of their own, for the other rules to plan.
 */
public final class SummarizeValues implements BlockRule {
  /** GROUPING takes no more keys. */
  private static final int MOST_KEYS = 31;

  private final Planning planning;
  private final Binding binding;
  private final Optional<ReadCache> cache;
  private final Set<Node> remainders = new HashSet<>();

  /** Without the cache, only sketches are computed by built-in aggregates. */
  public SummarizeValues(Planning planning, Optional<ReadCache> cache) {
    this.planning = planning;
    this.cache = cache;
    binding = planning.binding();
  }

  @Override
  public String name() {
    return "cache";
  }

  @Override
  public boolean concerns(Select block) {
    return !remainders.contains(block.node()) && !calls(block.calls(binding)).isEmpty();
  }

  private List<HolisticCall> calls(List<Node> all) {
    return all.stream()
        .flatMap(call -> HolisticCall.of(call, binding).stream())
        .filter(call -> cache.isPresent() || call.method().isSketch())
        .toList();
  }

  @Override
  public Node apply(Select block, Scope scope, FromItem alias, Notes notes) {
    QueryBlock query =
        QueryBlock.canonical(Flattening.of(block, scope, binding), Scope.TOP, binding);
    Groups groups = new Groups(query, binding);
    requireJoinable(groups);
    Assembly assembly = new Assembly(groups, alias);
    List<String> reasons = new ArrayList<>();
    List<Family> families = Family.of(groups, calls(query.calls()), cache.isPresent());
    for (Family family : families) {
      Notes own = new Notes(family.toString());
      try {
        assembly.add(new SummarySource(family, planning, cache, assembly.nextName()).find(own));
      } catch (Declined declined) {
        reasons.add(declined.reason());
        if (families.size() > 1) {
          own.add("No cache: " + declined.reason());
        }
      }
      notes.adopt(own);
    }
    if (reasons.size() == families.size()) {
      throw new Declined(String.join("; ", reasons.stream().distinct().toList()));
    }
    if (cache.isPresent()) {
      planning.evaluatesEarly();
    }
    assembly.remainder().ifPresent(remainders::add);
    return assembly.select();
  }

  /**
   * The rows are read several times over, and the groups of each reading are joined by their keys.
   */
  private void requireJoinable(Groups groups) {
    Source source = groups.block().source();
    if (Variation.mayDiffer(
        Node.of(Kind.SEQUENCE, Sql.concat(source.items(), source.filter())), binding)) {
      throw new Declined("a subquery of it may give other rows each time that it is read");
    } else if (groups.hasSets() && groups.keys().size() > MOST_KEYS) {
      throw new Declined("its grouping sets have more than " + MOST_KEYS + " keys");
    } else if (groups.hasSets() && groups.keys().isEmpty()) {
      throw new Declined("its grouping sets have no key");
    } else if (groups.keys().stream().anyMatch(key -> key.has(binding::returnsSet))) {
      throw new Declined("a key calls a set-returning function");
    }
    for (ColumnType type : binding.types(groups.keys(), source)) {
      if (!type.storable() || !type.sortable()) {
        throw new Declined("a key of type " + type.name() + " cannot be stored");
      }
    }
  }
}
