package io.summa.advice;

import io.summa.catalog.Database;
import io.summa.catalog.Workload;
import io.summa.catalog.Workload.Name;
import io.summa.catalog.Workload.Relation;
import io.summa.catalog.Workload.Skip;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import net.sf.jsqlparser.statement.select.Select;

/**
 * What the names in a workload stand for. Each relation is looked up once, and each view read once.
 */
final class Names {
  private final Database database;
  private final TimedParser parser;
  private final List<String> path;
  private final Set<String> cached;
  private final Set<String> aggregates;
  private final Set<String> signs = new HashSet<>(List.of("group", "distinct"));
  private final Set<String> sources;
  private final Map<Name, Optional<Relation>> relations = new HashMap<>();
  private final Map<Long, Select> definitions = new HashMap<>();
  private final Map<Long, Skip> skippedViews = new HashMap<>();

  Names(Database database, TimedParser parser, Workload.Request request) {
    this.database = database;
    this.parser = parser;
    path = request.path();
    cached = Set.copyOf(request.cached());
    aggregates = new HashSet<>(cached);
    aggregates.addAll(request.uncached());
    signs.addAll(cached);
    signs.addAll(request.views());
    sources = new HashSet<>(request.tables());
    sources.addAll(request.views());
  }

  /** Whether a text may aggregate a user's table. Most do not, and need not be parsed. */
  boolean mayAggregate(QueryText text) {
    return text.mentions(signs) && (text.mentions(sources) || text.looksCutShort());
  }

  boolean isAggregate(String function) {
    return aggregates.contains(function);
  }

  boolean isCached(String aggregate) {
    return cached.contains(aggregate);
  }

  Optional<Relation> relation(Optional<String> schema, String name) {
    return relations.computeIfAbsent(
        new Name(schema, name, path), key -> Workload.find(database, key));
  }

  /**
   * The query of a view.
   *
   * @throws Skipped if it is not understood
   */
  Select definition(Relation view) {
    Skip earlier = skippedViews.get(view.oid());
    if (earlier != null) {
      throw new Skipped(earlier);
    }
    try {
      return definitions.computeIfAbsent(
          view.oid(),
          unused ->
              parser
                  .parse(
                      view.definition()
                          .flatMap(QueryText::of)
                          .orElseThrow(() -> new Skipped(Skip.UNREADABLE)))
                  .query());
    } catch (Skipped skipped) {
      skippedViews.put(view.oid(), skipped.reason());
      throw skipped;
    }
  }
}
