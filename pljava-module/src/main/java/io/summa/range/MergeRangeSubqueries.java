package io.summa.range;

import io.summa.error.Declined;
import io.summa.query.Block;
import io.summa.query.Finals;
import io.summa.query.Groups;
import io.summa.query.Notes;
import io.summa.query.Outline;
import io.summa.query.Planning;
import io.summa.query.Rule;
import io.summa.query.Scope;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/** Computes a SELECT's correlated aggregates, scalar or LATERAL, for all of its rows at once. */
public record MergeRangeSubqueries(Planning planning) implements Rule {
  @Override
  public String name() {
    return "range aggregation";
  }

  @Override
  public boolean concerns(Block block) {
    Set<String> aliases = Block.aliases(block.clause("FROM"));
    return block.node().find(Kind.QUERY).stream().anyMatch(query -> isRange(query, aliases));
  }

  private boolean isRange(Node query, Set<String> outer) {
    if (!query.is(Kind.QUERY) || query.children().size() != 1 || !query.child(0).is(Kind.BLOCK)) {
      return false;
    }
    Block inner = new Block(query.child(0));
    return inner.clause("GROUP BY").isEmpty()
        && !inner.clause("FROM").isEmpty()
        && inner.aggregates(planning.binding())
        && inner.isCorrelated()
        && Node.of(Kind.SEQUENCE, inner.clause("WHERE")).reads(outer);
  }

  @Override
  public Node apply(Block written, Scope scope, String alias, Notes notes) {
    Block block = new Block(scope.inline(written.withNames().node()));
    if (block.isCorrelated()) {
      throw new Declined("it is itself a correlated subquery");
    }
    Source source = Source.of(block);
    Set<String> all = source.aliases();
    List<Node> items = new ArrayList<>();
    List<Node> laterals = new ArrayList<>();
    source.items().forEach(item -> peel(item.children(), all, items, laterals));
    Set<String> peeled = Block.aliases(laterals);
    Predicate<Node> isRange = query -> isRange(query, all) && !query.reads(peeled);
    Predicate<Node> isLate = c -> c.reads(peeled) || c.find(Kind.QUERY).stream().anyMatch(isRange);
    if (items.stream().anyMatch(item -> item.reads(peeled))) {
      throw new Declined("another item of FROM reads a LATERAL aggregate");
    }
    Base base =
        new Base(
            new Source(items, source.filter().stream().filter(isLate.negate()).toList()),
            alias + "_base");

    List<Node> late = source.filter().stream().filter(isLate).toList();
    Block outer =
        new Block(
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

    List<Outline> outlines =
        queries.stream()
            .map(query -> Outline.correlated(new Block(query.child(0)), planning.binding()))
            .toList();
    Operator operator =
        new Operator(
            base,
            outlines.stream().map(o -> new Operator.Range(o.source(), o.calls())).toList(),
            planning);
    operator.replace(block);

    int values = outlines.stream().mapToInt(outline -> outline.calls().size()).sum();
    String sql =
        Finals.settle(
            (exact, under) -> finals(operator.write(exact, under), outlines, base),
            Sql.concat(base.columns(), Finals.values(values)),
            alias,
            notes);
    Map<Node, Node> answers = answers(queries, outlines, base, alias);
    List<Node> clauses = new ArrayList<>();
    for (Node clause : outer.node().children()) {
      Node answered =
          groups && !clause.text().matches("FROM|WHERE") ? clause : clause.replace(answers::get);
      clauses.add(
          clause.text().equals("FROM")
              ? answered.with(
                  Sql.concat(
                      List.of(base.before(sql), Node.word(base.name())), answered.children()))
              : answered);
    }
    return Node.of(Kind.SEQUENCE, clauses);
  }

  /** Takes the LATERAL aggregates off the right of an item, each with the words that join it. */
  private void peel(List<Node> item, Set<String> aliases, List<Node> items, List<Node> laterals) {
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

  private boolean isLateral(List<Node> item, Set<String> aliases) {
    return item.size() > 2
        && item.get(0).is("LATERAL")
        && item.get(1).is(Kind.BRACKETS)
        && isRange(item.get(1).child(0), aliases);
  }

  private static Finals finals(Operator.Joined joined, List<Outline> outlines, Base base) {
    List<String> values = new ArrayList<>();
    Set<String> doubts = new LinkedHashSet<>();
    for (int i = 0; i < outlines.size(); i++) {
      Operator.Merged range = joined.ranges().get(i);
      outlines.get(i).calls().forEach(call -> values.add(range.value(call)));
      doubts.addAll(range.tally().doubts(range.alias() + "."));
    }
    return Finals.of(base.columns(), values, List.copyOf(doubts), joined.from())
        .after(joined.queries());
  }

  /** Each subquery becomes its own last clauses, over the results in the base row. */
  private static Map<Node, Node> answers(
      List<Node> queries, List<Outline> outlines, Base base, String alias) {
    Map<Node, Node> answers = new HashMap<>();
    int next = 0;
    for (int i = 0; i < queries.size(); i++) {
      Map<Node, String> values = new HashMap<>();
      for (Node call : outlines.get(i).calls()) {
        values.put(call, base.name() + "." + Finals.value(next++));
      }
      answers.put(queries.get(i), outlines.get(i).finish(new Groups("SELECT", alias, values)));
    }
    return answers;
  }
}
