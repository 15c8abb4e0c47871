package io.summa.range;

import io.summa.error.Declined;
import io.summa.plan.BaseJoin;
import io.summa.plan.FinalAggregation;
import io.summa.plan.StatePlan;
import io.summa.query.QueryBlock;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.query.Source;
import io.summa.rule.BlockRule;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;

/** Computes a SELECT's correlated aggregates, scalar or LATERAL, for all of its rows at once. */
public record MergeRangeSubqueries(Planning planning) implements BlockRule {
  @Override
  public String name() {
    return "range aggregation";
  }

  @Override
  public boolean concerns(Select block) {
    Set<FromItem> aliases = Select.items(block.clause("FROM"));
    return block.node().find(Kind.QUERY).stream().anyMatch(query -> isRange(query, aliases));
  }

  private boolean isRange(Node query, Set<FromItem> outer) {
    if (!query.is(Kind.QUERY) || query.children().size() != 1 || !query.child(0).is(Kind.SELECT)) {
      return false;
    }
    Select inner = new Select(query.child(0));
    return inner.clause("GROUP BY").isEmpty()
        && !inner.clause("FROM").isEmpty()
        && inner.aggregates(planning.binding())
        && inner.isCorrelated()
        && Node.of(Kind.SEQUENCE, inner.clause("WHERE")).reads(outer);
  }

  @Override
  public Node apply(Select written, Scope scope, FromItem alias, Notes notes) {
    Select block = new Select(scope.inline(written.withNames().node()));
    if (block.isCorrelated()) {
      throw new Declined("it is itself a correlated subquery");
    }
    Source source = Source.of(block);
    Set<FromItem> all = source.fromItems();
    List<Node> items = new ArrayList<>();
    List<Node> laterals = new ArrayList<>();
    source.items().forEach(item -> peel(item.children(), all, items, laterals));
    Set<FromItem> peeled = Select.items(laterals);
    Predicate<Node> isRange = query -> isRange(query, all) && !query.reads(peeled);
    Predicate<Node> isLate = c -> c.reads(peeled) || c.find(Kind.QUERY).stream().anyMatch(isRange);
    if (items.stream().anyMatch(item -> item.reads(peeled))) {
      throw new Declined("another item of FROM reads a LATERAL aggregate");
    }
    Base base =
        new Base(
            new Source(items, source.filter().stream().filter(isLate.negate()).toList()),
            new FromItem(alias.alias() + "_base"));

    List<Node> late = source.filter().stream().filter(isLate).toList();
    Select outer =
        new Select(
            base.over(
                block
                    .with("FROM", Sql.concat(List.of(Node.word("")), laterals))
                    .with("WHERE", late.isEmpty() ? late : List.of(Node.join("AND", late)))
                    .node()));
    // After grouping, a subquery is run for each group and not for each row.
    boolean groups =
        !block.clause("GROUP BY").isEmpty()
            || !block.clause("HAVING").isEmpty()
            || block.aggregates(planning.binding());
    List<Node> queries =
        outer.node().children().stream()
            .filter(clause -> !groups || clause.text().matches("FROM|WHERE"))
            .flatMap(clause -> clause.find(Kind.QUERY).stream())
            .filter(query -> isRange(query, Set.of(base.name())) && !query.reads(peeled))
            .distinct()
            .toList();
    if (queries.isEmpty()) {
      throw new Declined("its subqueries are run for each group, or depend on one another");
    }

    List<QueryBlock> blocks =
        queries.stream()
            .map(query -> QueryBlock.correlated(new Select(query.child(0)), planning.binding()))
            .toList();
    List<Operator.Range> ranges = new ArrayList<>();
    for (QueryBlock subquery : blocks) {
      // The same call means something else in each subquery.
      Map<Node, Node> calls = new LinkedHashMap<>();
      subquery
          .calls()
          .forEach(
              call ->
                  calls.put(
                      Node.join("OF", List.of(call, Node.literal(String.valueOf(ranges.size())))),
                      call));
      ranges.add(new Operator.Range(subquery.source(), calls));
    }
    Operator operator = new Operator(base, ranges, planning);
    operator.replace(block);

    StatePlan plan =
        planning.finish(new FinalAggregation(operator.plan(BaseJoin.Type.SUBQUERY, notes)), notes);
    Map<Node, Node> results = plan.schema().valuesOf(base.name());
    Map<Node, Node> answers = new HashMap<>();
    for (int i = 0; i < queries.size(); i++) {
      // Each subquery becomes its own last clauses, over the results in the base row.
      Map<Node, Node> values = new HashMap<>();
      ranges
          .get(i)
          .calls()
          .forEach((named, call) -> values.put(call, Objects.requireNonNull(results.get(named))));
      answers.put(
          queries.get(i), blocks.get(i).finish(Node.word("(SELECT)"), alias, List.of(), values));
    }
    List<Node> clauses = new ArrayList<>();
    for (Node clause : outer.node().children()) {
      Node answered =
          groups && !clause.text().matches("FROM|WHERE") ? clause : clause.replace(answers::get);
      clauses.add(
          clause.text().equals("FROM")
              ? answered.with(
                  Sql.concat(
                      List.of(
                          base.before(plan, alias, planning, notes),
                          Node.word(base.name().alias())),
                      answered.children()))
              : answered);
    }
    return Node.of(Kind.SEQUENCE, clauses);
  }

  /** Takes the LATERAL aggregates off the right of an item, each with the words that join it. */
  private void peel(List<Node> item, Set<FromItem> aliases, List<Node> items, List<Node> laterals) {
    if (isLateral(item, aliases)) {
      laterals.add(Node.word("CROSS JOIN"));
      laterals.addAll(item);
      return;
    }
    List<List<Node>> sides =
        item.size() == 1 && item.get(0).is(Kind.BRACKETS) ? item.get(0).split("JOIN") : List.of();
    if (sides.size() == 2
        && isLateral(sides.get(1), aliases)
        && sides.get(1).stream().noneMatch(n -> n.is("USING"))) {
      List<Node> left = sides.get(0);
      Node last = left.get(left.size() - 1);
      if (!last.is("RIGHT") && !last.is("FULL")) {
        int end = left.size() - (last.is("LEFT") || last.is("CROSS") ? 1 : 0);
        peel(left.subList(0, end), aliases, items, laterals);
        laterals.addAll(item.get(0).children().subList(end, item.get(0).children().size()));
        return;
      }
    }
    items.add(Node.of(Kind.SEQUENCE, item));
  }

  private boolean isLateral(List<Node> item, Set<FromItem> aliases) {
    return item.size() > 2
        && item.get(0).is("LATERAL")
        && item.get(1).is(Kind.BRACKETS)
        && isRange(item.get(1).child(0), aliases);
  }
}
