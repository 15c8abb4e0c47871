package io.summa.range;

import io.summa.catalog.Estimate;
import io.summa.estimate.Cardinalities;
import io.summa.query.AggregateQuery;
import io.summa.query.Grouping;
import io.summa.query.Groups;
import io.summa.query.Notes;
import io.summa.query.Planning;
import io.summa.query.Source;
import io.summa.query.Tally;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Parser;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The intermediate tables of one detail: the states at each point, for each distinct set of keys
 * (θ-MDA, Propositions 1 and 2). They come from one scan.
 */
final class Points {
  /** One table, as a WITH query. */
  record Table(String name, Map<Node, String> keys, Tally tally) {
    /** The same expression, over this table. */
    Node over(Node node) {
      return AggregateQuery.substitute(node, keys, Map.of());
    }
  }

  private final Planning planning;
  private final AggregateQuery finest;
  private final List<List<Node>> sets;
  private final String name;
  private final List<Estimate> estimates;

  Points(Source source, List<List<Node>> keys, List<Node> calls, String name, Planning planning) {
    this.planning = planning;
    this.name = name;
    sets = keys.stream().distinct().toList();
    List<Node> all = sets.stream().flatMap(List::stream).distinct().toList();
    finest = AggregateQuery.of(source, Grouping.by(all), calls, planning.binding());
    List<String> queries = new ArrayList<>();
    for (List<Node> set : Sql.concat(sets, List.of(all))) {
      queries.add("SELECT count(*) " + source.sql() + Grouping.by(set).sql());
    }
    estimates = Estimate.of(planning.database(), queries);
  }

  double rows(List<Node> keys) {
    return estimates.get(sets.indexOf(keys)).rows();
  }

  /**
   * PostgreSQL takes several keys to give at most a tenth as many groups as rows; a sample knows.
   */
  boolean areNearlyRows(List<Node> keys) {
    Cardinalities counts =
        new Cardinalities(
            finest.source(),
            List.of(Node.word("ROW(" + Sql.list(Node.each(keys)) + ")")),
            planning.database());
    return counts.all() > 0.3 * counts.rows();
  }

  double cost() {
    return estimates.get(sets.size()).cost();
  }

  /** Adds the WITH queries, and gives the table for each set of keys. */
  Map<List<Node>, Table> write(boolean exact, List<String> queries, Notes notes) {
    double rows = estimates.get(sets.size()).rows();
    boolean rollsUp =
        sets.size() == 1
            || rows <= Math.max(20_000, 4 * sets.stream().mapToDouble(this::rows).sum());
    Map<List<Node>, Table> tables = new HashMap<>();
    if (!rollsUp && planning.supply().isSpecial(finest)) {
      for (List<Node> set : sets) {
        Tally tally =
            planning.supply().tally(finest.by(set), rows(set), exact, describe(set, notes));
        tables.put(set, table(set, set, tally, tally.sql(), queries));
      }
      return tables;
    }
    List<Node> all = finest.grouping().keys();
    Notes under =
        sets.size() == 1
            ? describe(sets.get(0), notes)
            : notes.under("One scan by (" + Sql.list(Node.each(all)) + ")");
    Tally tally = planning.supply().tally(rollsUp ? finest : inSets(), rows, exact, under);
    if (sets.size() == 1) {
      return Map.of(sets.get(0), table(sets.get(0), all, tally, tally.sql(), queries));
    }
    queries.add(Sql.materialized(name, tally.sql()));
    for (List<Node> set : sets) {
      describe(set, under);
      List<String> keys = set.stream().map(key -> Groups.key(all.indexOf(key))).toList();
      String sql =
          rollsUp
              ? tally.merge(keys, name)
              : "SELECT * FROM "
                  + name
                  + " WHERE "
                  + Groups.key(all.size())
                  + " = "
                  + absent(set, all);
      tables.put(set, table(set, all, tally, sql, queries));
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

  private Table table(
      List<Node> set, List<Node> columns, Tally tally, String sql, List<String> queries) {
    String own = name + "_" + (sets.indexOf(set) + 1);
    queries.add(Sql.materialized(own, sql));
    Map<Node, String> keys = new HashMap<>();
    set.forEach(key -> keys.put(key, own + "." + Groups.key(columns.indexOf(key))));
    return new Table(own, keys, tally);
  }

  /** Grouping sets, with GROUPING as a last key. */
  private AggregateQuery inSets() {
    List<Node> all = finest.grouping().keys();
    String clause =
        "GROUPING SETS ("
            + Sql.list(sets.stream().map(set -> "(" + Sql.list(Node.each(set)) + ")").toList())
            + ")";
    Grouping grouping =
        new Grouping(
            List.of(Node.word(clause)),
            all,
            List.of(Parser.expression("GROUPING(" + Sql.list(Node.each(all)) + ")")),
            true);
    return finest.in(grouping);
  }

  private static long absent(List<Node> set, List<Node> all) {
    long bits = 0;
    for (Node key : all) {
      bits = 2 * bits + (set.contains(key) ? 0 : 1);
    }
    return bits;
  }
}
