package io.summa.holistic;

import io.summa.query.Binding;
import io.summa.query.QueryBlock;
import io.summa.query.Source;
import io.summa.query.Substitution;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * The groups of a SELECT, as the relations of this package tell them apart: by the columns k1, k2
 * and so on, and under grouping sets also by the set.
 */
record Groups(QueryBlock block, Binding binding) {
  static final String SET = "set_number";

  List<Node> keys() {
    return block.grouping().columns();
  }

  boolean hasSets() {
    return block.grouping().sets();
  }

  List<String> keyNames() {
    return Sql.numbered("k", keys().size());
  }

  /** The columns that tell a group of the result. */
  List<String> names() {
    return Sql.concat(keyNames(), hasSets() ? List.of(SET) : List.of());
  }

  /** The expressions that those columns stand for. */
  List<Node> expressions() {
    List<Node> set = List.of(Node.call("GROUPING", block.grouping().keys()));
    return Sql.concat(keys(), hasSets() ? set : List.of());
  }

  /** Puts the columns of a summary in place of the keys. */
  Node onColumns(Node node) {
    return new Substitution(
            part -> keys().contains(part) ? Node.word("k" + (keys().indexOf(part) + 1)) : null,
            Map.of())
        .in(node);
  }

  /** A SELECT of the groups as the query has them, with any repeated set, over a summary. */
  String asWritten(String summary, List<Node> calls) {
    return select(summary, Node.each(calls.stream().map(this::onColumns).toList()), clause());
  }

  /**
   * A relation with a row for each group of each distinct set and each value of some further keys.
   *
   * @param states how to merge each, by its name
   */
  String inSets(String summary, List<String> further, Map<String, String> states) {
    if (!hasSets()) {
      return summary;
    }
    List<String> merged = new ArrayList<>(further);
    states.forEach((name, merge) -> merged.add(merge + "(" + name + ") AS " + name));
    return "(" + select(summary, merged, distinct(Sql.concat(clause(), further))) + ") in_sets";
  }

  /**
   * A SELECT of some calls as they are written, for each group of each distinct set of some rows.
   */
  String grouped(Source source, List<Node> calls) {
    List<String> clause = distinct(items(block.grouping().clause()));
    return ("SELECT " + Sql.list(Node.each(Sql.concat(expressions(), calls))))
        + (" " + source.sql() + groupBy(clause));
  }

  /** A SELECT of some aggregates for each group, over a relation that has {@link #names}. */
  String each(String relation, List<String> aggregates) {
    return Sql.grouped(names(), aggregates, relation);
  }

  private String select(String summary, List<String> targets, List<String> clause) {
    List<String> own = new ArrayList<>(keyNames());
    if (hasSets()) {
      own.add(onColumns(expressions().get(keys().size())) + " AS " + SET);
    }
    return "SELECT " + Sql.list(Sql.concat(own, targets)) + " FROM " + summary + groupBy(clause);
  }

  private List<String> clause() {
    return hasSets()
        ? items(block.grouping().spelledOut().clause().stream().map(this::onColumns).toList())
        : keyNames();
  }

  private static List<String> items(List<Node> clause) {
    return clause.isEmpty() ? List.of() : List.of(Node.sql(clause));
  }

  private List<String> distinct(List<String> clause) {
    return hasSets() && !block.grouping().clause().get(0).is("DISTINCT")
        ? List.of("DISTINCT " + Sql.list(clause))
        : clause;
  }

  private static String groupBy(List<String> clause) {
    return clause.isEmpty() ? "" : " GROUP BY " + Sql.list(clause);
  }
}
