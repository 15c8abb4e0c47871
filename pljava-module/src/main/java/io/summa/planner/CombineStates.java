package io.summa.planner;

import io.summa.error.Declined;
import io.summa.grouping.Sets;
import io.summa.plan.Join;
import io.summa.plan.Key;
import io.summa.plan.Pivot;
import io.summa.plan.Scan;
import io.summa.plan.StatePlan;
import io.summa.print.Printer;
import io.summa.query.AggregateQuery;
import io.summa.query.Call;
import io.summa.query.Flattening;
import io.summa.query.Grouping;
import io.summa.query.QueryBlock;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.query.Source;
import io.summa.rule.BlockRule;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.shard.PushToShards;
import io.summa.shard.PushToWorkers;
import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Merges a SELECT's states from finer groupings, from fragments, from shards and from Citus. */
record CombineStates(Planning planning) implements BlockRule {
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
  public boolean concerns(Select block) {
    return Grouping.hasSets(block)
        || Predicates.count(block.calls(planning.binding())) >= PREDICATES
        || planning.binding().isSharded(Source.flat(block));
  }

  @Override
  public Node apply(Select block, Scope scope, FromItem alias, Notes notes) {
    QueryBlock query =
        QueryBlock.canonical(
            Flattening.of(block, scope, planning.binding()), Scope.TOP, planning.binding());
    Sets sets = Sets.of(query.grouping(), query.grouping().columns());

    boolean sharded = planning.binding().isSharded(query.source());
    if (planning.binding().readsCitus(Node.of(Node.Kind.SEQUENCE, query.source().items()))) {
      return onWorkers(query, sets, alias, notes);
    }
    double rows = planning.probes().estimate("SELECT " + query.source().sql()).rows();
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
      // This declines unless the shards can do their part.
      new PushToShards(planning)
          .apply(Scan.forMerging(plan.finest(), plan.tree().groups()), new Notes(""));
    } else if (!planning.settings().eager()
        && plan.time() > 0.8 * plan.tree().naiveTime() - TRIFLE) {
      throw new Declined("a grouping tree would not pay, with its " + plan.tree().comparison());
    }
    planning.evaluatesWhole(scope, query.grouping().keys(), query.aggregates());
    return finish(query, sets, plan, null, alias, notes);
  }

  /** Citus has no grouping sets, so the tree is used whatever it costs. It does have FILTER. */
  private Node onWorkers(QueryBlock query, Sets sets, FromItem alias, Notes notes) {
    // A merge with neither a key nor a state would not be one group.
    List<Node> calls = query.aggregates().isEmpty() ? List.of(Call.ROWS) : query.aggregates();
    AggregateQuery finest =
        AggregateQuery.of(query.source(), Grouping.by(sets.keys()), calls, planning.binding());
    // This declines unless the workers can do their part.
    new PushToWorkers(planning).pushed(Scan.forMerging(finest, 0));
    Combination plan = new Combination(query.source(), sets, calls, null, planning);
    return finish(query, sets, plan, null, alias, notes);
  }

  private Node finish(
      QueryBlock query,
      Sets sets,
      Combination plan,
      @Nullable Predicates predicates,
      FromItem alias,
      Notes notes) {
    StatePlan groups = plan.plan(notes);
    groups = predicates == null ? groups : new Pivot(groups);
    if (sets.distinct().size() < sets.all().size()) {
      Node repeats =
          Node.word(
              Sql.integers(
                  sets.distinct().stream()
                      .map(set -> Collections.frequency(sets.all(), set))
                      .toList()));
      groups =
          new Join(
              groups,
              List.of(
                  Node.call(
                      "generate_series",
                      List.of(Node.literal("1"), Node.element(repeats, Key.SET.expression())))));
    }
    List<Node> keys = groups.schema().keysOf(alias);
    Map<Node, Node> results = groups.schema().valuesOf(alias);
    Map<Node, Node> values = new HashMap<>();
    for (Node call : query.calls()) {
      if (Select.isGrouping(call)) {
        values.put(call, sets.grouping(call, keys.get(0)));
      } else if (predicates == null) {
        values.put(call, Objects.requireNonNull(results.get(call)));
      } else {
        Node all = Objects.requireNonNull(results.get(predicates.calls().get(call)));
        values.put(
            call, Node.element(all, Node.literal(String.valueOf(predicates.numbers().get(call)))));
      }
    }
    planning.avoidJit();
    return query.finish(
        Printer.subquery(groups, alias.alias(), true), alias, keys.subList(1, keys.size()), values);
  }
}
