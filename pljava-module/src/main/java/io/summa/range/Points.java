package io.summa.range;

import io.summa.catalog.Estimate;
import io.summa.estimate.Cardinalities;
import io.summa.plan.Filter;
import io.summa.plan.Key;
import io.summa.plan.Merge;
import io.summa.plan.Project;
import io.summa.plan.Scan;
import io.summa.plan.Shared;
import io.summa.plan.StatePlan;
import io.summa.query.AggregateQuery;
import io.summa.query.Grouping;
import io.summa.query.Source;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The intermediate tables of one detail: the states at each point, for each distinct set of keys
 * (θ-MDA, Propositions 1 and 2). They come from one scan.
 */
final class Points {
  private final Planning planning;
  private final AggregateQuery finest;
  private final List<List<Node>> sets;

  private final List<Estimate> estimates;

  Points(Source source, List<List<Node>> keys, List<Node> calls, Planning planning) {
    this.planning = planning;

    sets = keys.stream().distinct().toList();
    List<Node> all = sets.stream().flatMap(List::stream).distinct().toList();
    finest = AggregateQuery.of(source, Grouping.by(all), calls, planning.binding());
    List<String> queries = new ArrayList<>();
    for (List<Node> set : Sql.concat(sets, List.of(all))) {
      queries.add("SELECT count(*) " + source.sql() + Grouping.by(set).sql());
    }
    estimates = planning.probes().estimates(queries);
  }

  double rows(List<Node> keys) {
    return estimates.get(sets.indexOf(keys)).rows();
  }

  /**
   * PostgreSQL takes several keys to give at most a tenth as many groups as rows; a sample knows.
   */
  boolean areNearlyRows(List<Node> keys) {
    Cardinalities counts =
        new Cardinalities(finest.source(), List.of(Node.call("ROW", keys)), planning.probes());
    return counts.all() > 0.3 * counts.rows();
  }

  double cost() {
    return estimates.get(sets.size()).cost();
  }

  /** The table for each set of keys. */
  Map<List<Node>, StatePlan> plan(Notes notes) {
    double rows = estimates.get(sets.size()).rows();
    boolean rollsUp = rows <= Math.max(20_000, 4 * sets.stream().mapToDouble(this::rows).sum());
    Map<List<Node>, StatePlan> tables = new HashMap<>();
    if (sets.size() == 1 || (!rollsUp && planning.hasAccessPath(finest))) {
      sets.forEach(
          set ->
              tables.put(
                  set,
                  new Shared(
                      planning.noted(
                          Scan.forMerging(finest.by(set), rows(set)), describe(set, notes)),
                      "points")));
      return tables;
    }
    List<Node> all = finest.grouping().keys();
    Notes under = notes.under("One scan by (" + Sql.list(Node.each(all)) + ")");
    Node grouping = Node.call("GROUPING", all);
    StatePlan scan =
        new Shared(
            planning.noted(Scan.forMerging(rollsUp ? finest : inSets(grouping), rows), under),
            "scan");
    for (List<Node> set : sets) {
      describe(set, under);
      List<Key> keys = set.stream().map(key -> Key.of(key, finest.type(key))).toList();
      Node own = Node.join("=", List.of(grouping, Node.literal(String.valueOf(absent(set, all)))));
      tables.put(
          set,
          new Shared(
              rollsUp
                  ? Merge.by(scan, keys)
                  : new Project(new Filter(scan, List.of(own)), keys, set),
              "points"));
    }
    return tables;
  }

  private Notes describe(List<Node> set, Notes notes) {
    return notes.under(
        "Intermediate table by ("
            + Sql.list(Node.each(set))
            + "), about "
            + Math.round(rows(set))
            + " points");
  }

  /** Grouping sets, with GROUPING as a last key. */
  private AggregateQuery inSets(Node grouping) {
    List<Node> each =
        sets.stream().map(set -> Node.of(Kind.BRACKETS, Node.between(",", set))).toList();
    List<Node> clause =
        List.of(
            Node.word("GROUPING"),
            Node.word("SETS"),
            Node.of(Kind.BRACKETS, Node.between(",", each)));
    return finest.in(new Grouping(clause, finest.grouping().keys(), List.of(grouping), true));
  }

  private static long absent(List<Node> set, List<Node> all) {
    long bits = 0;
    for (Node key : all) {
      bits = 2 * bits + (set.contains(key) ? 0 : 1);
    }
    return bits;
  }
}
