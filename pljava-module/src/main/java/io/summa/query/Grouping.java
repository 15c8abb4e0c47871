package io.summa.query;

import io.summa.error.Declined;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * How rows are grouped.
 *
 * @param clause the body of GROUP BY
 * @param keys its distinct expressions
 * @param dependents the columns that a primary key among them determines
 * @param sets whether it has grouping sets
 */
public record Grouping(List<Node> clause, List<Node> keys, List<Node> dependents, boolean sets) {
  public Grouping {
    clause = List.copyOf(clause);
    keys = keys.stream().distinct().toList();
    dependents = dependents.stream().distinct().toList();
  }

  public static Grouping of(List<Node> clause) {
    List<Node> keys = new ArrayList<>();
    boolean sets = collect(clause, keys);
    if (sets
        && keys.stream().anyMatch(key -> !key.has(n -> n.is(Kind.COLUMN) || n.is(Kind.NAME)))) {
      throw new Declined("a grouping set has a constant key");
    }
    return new Grouping(clause, keys, List.of(), sets);
  }

  /**
   * Whether two keys of some grouping sets may print alike and yet be two, as in {@code SELECT g, g
   * … GROUP BY ROLLUP (1, 2)}. PostgreSQL's own text of such a query means something else.
   */
  public static boolean hasTwins(Node node) {
    Select block = new Select(node);
    List<Node> keys = new ArrayList<>();
    if (node.is(Kind.SELECT) && collect(block.clause("GROUP BY"), keys)) {
      List<Node> targets = block.clause("SELECT").stream().map(Node::bare).toList();
      boolean merged = Node.of(Kind.SEQUENCE, block.clause("FROM")).has(part -> part.is("USING"));
      if (keys.stream()
          .anyMatch(
              key ->
                  Collections.frequency(keys, key) > 1
                      && (merged || Collections.frequency(targets, key) > 1))) {
        return true;
      }
    }
    return node.children().stream().anyMatch(Grouping::hasTwins);
  }

  public static boolean hasSets(Select block) {
    return collect(block.clause("GROUP BY"), new ArrayList<>());
  }

  public static Grouping by(List<Node> keys) {
    return new Grouping(Node.between(",", keys), keys, List.of(), false);
  }

  private static boolean collect(List<Node> items, List<Node> keys) {
    boolean sets = false;
    for (int i = 0; i < items.size(); i++) {
      Node item = items.get(i);
      boolean list =
          item.is(Kind.BRACKETS)
              && (item.split(",").size() != 1 || (i > 0 && items.get(i - 1).is("SETS")));
      if (list || (item.is(Kind.CALL) && List.of("ROLLUP", "CUBE").contains(item.text()))) {
        collect((list ? item : item.child(0)).children(), keys);
        sets = true;
      } else if (Stream.of(",", "DISTINCT", "GROUPING", "SETS").noneMatch(item::is)) {
        keys.add(item.bare());
      }
    }
    return sets;
  }

  Grouping withDependents(List<Node> columns) {
    return new Grouping(clause, keys, columns, sets);
  }

  /** The keys and then the dependents: the columns that tell a group's row from others. */
  public List<Node> columns() {
    return Stream.concat(keys.stream(), dependents.stream()).toList();
  }

  /** The same with its dependents in the clause, for rows that no longer have the primary key. */
  public Grouping spelledOut() {
    List<Node> parts = new ArrayList<>(clause);
    dependents.forEach(column -> parts.addAll(List.of(Node.word(","), column)));
    return new Grouping(parts, columns(), List.of(), sets);
  }

  /** The same over other expressions. */
  public Grouping map(UnaryOperator<Node> change) {
    return new Grouping(
        clause.stream().map(change).toList(),
        keys.stream().map(change).toList(),
        dependents.stream().map(change).toList(),
        sets);
  }

  public String sql() {
    return clause.isEmpty() ? "" : " GROUP BY " + Node.sql(clause);
  }
}
