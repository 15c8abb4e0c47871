package io.summa.plan;

import io.summa.catalog.Estimate;
import io.summa.error.Declined;
import io.summa.grouping.GroupingPlan;
import io.summa.grouping.Sets;
import io.summa.query.Block;
import io.summa.query.Grouping;
import io.summa.query.Groups;
import io.summa.query.Notes;
import io.summa.query.Outline;
import io.summa.query.Planning;
import io.summa.query.Rule;
import io.summa.query.Scope;
import io.summa.query.Source;
import io.summa.query.Tally;
import io.summa.shard.Shards;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Merges a SELECT's states from finer groupings, from fragments and from shards. */
record CombineStates(Planning planning) implements Rule {
  /** Fewer FILTER clauses than this are not worth a thought. */
  private static final int PREDICATES = 4;

  // Milliseconds: one FILTER on one row, and what a gain must exceed to be worth planning.
  private static final double FILTER = 17e-6;
  private static final double TRIFLE = 20;

  @Override
  public String name() {
    return "combined plan";
  }

  @Override
  public boolean concerns(Block block) {
    return Grouping.hasSets(block)
        || Predicates.count(block.calls(planning.binding())) >= PREDICATES
        || Shards.occurIn(Source.flat(block), planning.binding());
  }

  @Override
  public Node apply(Block block, Scope scope, String alias, Notes notes) {
    Outline query = Outline.canonical(block, scope, planning.binding());
    Sets sets = Sets.of(query.grouping(), query.grouping().columns());

    boolean sharded = Shards.occurIn(query.source(), planning.binding());
    double rows = Estimate.of(planning.database(), "SELECT " + query.source().sql()).rows();
    double filtering = rows * query.aggregates().size() * sets.all().size() * FILTER;
    if (!sharded && !planning.settings().eager() && 5 * filtering < TRIFLE) {
      throw new Declined(
          "its "
              + Math.round(rows)
              + " rows are too few to gain from a grouping tree or from fragments");
    }

    if (Predicates.count(query.aggregates()) >= PREDICATES) {
      try {
        Predicates predicates = Predicates.of(query.aggregates());
        Combination plan =
            new Combination(
                query.source(), sets, predicates.serving(), predicates.conditions(), planning);
        if (!sharded
            && !planning.settings().eager()
            && plan.time() > 0.8 * (plan.tree().time() + filtering)) {
          throw new Declined("its conditions or its fragments are too many to gain from");
        }
        planning.evaluatesEarly();
        return finish(query, sets, plan, predicates, alias, notes);
      } catch (Declined declined) {
        notes.add("No fragments: " + declined.reason());
      }
    }
    if (!sharded && !query.grouping().sets()) {
      throw new Declined("it has neither grouping sets nor shards");
    }
    Combination plan = new Combination(query.source(), sets, query.aggregates(), null, planning);
    if (sharded) {
      Shards.of(query.source(), planning).tally(plan.finest(), false, new Notes(""));
    } else if (!planning.settings().eager()
        && plan.time() > 0.8 * plan.tree().naiveTime() - TRIFLE) {
      throw new Declined("a grouping tree would not pay, with its " + plan.tree().comparison());
    }
    planning.evaluatesWhole(scope, query.grouping().keys(), query.aggregates());
    return finish(query, sets, plan, null, alias, notes);
  }

  private Node finish(
      Outline query,
      Sets sets,
      Combination plan,
      @Nullable Predicates predicates,
      String alias,
      Notes notes) {
    String sql = plan.write(alias, notes);
    if (predicates != null) {
      List<String> arrays =
          plan.values().stream()
              .map(v -> "array_agg(" + v + " ORDER BY " + Tally.PREDICATE + ") AS " + v)
              .toList();
      sql = Sql.grouped(plan.keys(), arrays, "(" + sql + ") answers");
    }
    if (sets.distinct().size() < sets.all().size()) {
      String repeats =
          Sql.integers(
              sets.distinct().stream().map(set -> Collections.frequency(sets.all(), set)).toList());
      sql =
          "SELECT once.* FROM (%s) once, generate_series(1, %s[%s])"
              .formatted(sql, repeats, GroupingPlan.SET);
    }
    Map<Node, String> values = new HashMap<>();
    for (Node call : query.calls()) {
      String value;
      if (Block.isGrouping(call)) {
        value = sets.grouping(call, alias + "." + GroupingPlan.SET);
      } else if (predicates == null) {
        value = alias + "." + plan.value(call);
      } else {
        value =
            alias
                + "."
                + plan.value(Objects.requireNonNull(predicates.calls().get(call)))
                + "["
                + predicates.numbers().get(call)
                + "]";
      }
      values.put(call, value);
    }
    planning.avoidJit();
    return query.finish(new Groups(sql + " OFFSET 0", alias, values));
  }
}
