package io.summa.query;

import io.summa.error.Declined;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * One aggregating SELECT, taken apart but with no call decomposed yet.
 *
 * @param block with a name for each column
 * @param calls those of aggregates and of GROUPING
 */
public record Outline(Block block, Source source, Grouping grouping, List<Node> calls) {
  /**
   * Reads a block in the form that {@link AggregateQuery#canonical} does.
   *
   * @throws Declined if it cannot stand alone
   */
  public static Outline canonical(Block block, Scope scope, Binding binding) {
    Block renamed = AggregateQuery.standalone(block, scope);
    return of(renamed, Source.flat(renamed), binding);
  }

  /** The same for a block that reads columns under an alias that is no table's name. */
  public static Outline correlated(Block block, Binding binding) {
    Block renamed = Aliases.canonical(block);
    return of(renamed, Source.flat(renamed), binding);
  }

  static Outline of(Block given, Source rows, Binding binding) {
    Grouping written = Grouping.of(given.clause("GROUP BY"));
    Block block = given.withNames();
    List<Node> calls = block.calls(binding);
    Grouping grouping = written.withDependents(dependents(block, written, calls));
    refuseAmbiguity(block, grouping);
    return new Outline(
        block, rows.where(earlyConditions(given, written, binding)), grouping, calls);
  }

  /** PostgreSQL applies a HAVING on the keys before it aggregates, so it may guard an argument. */
  private static List<Node> earlyConditions(Block block, Grouping grouping, Binding binding) {
    return grouping.sets() || grouping.keys().isEmpty()
        ? List.of()
        : block.clause("HAVING").stream()
            .flatMap(having -> having.conjuncts().stream())
            .filter(
                c -> !c.has(n -> n.is(Kind.QUERY) || Block.isGrouping(n) || binding.isAggregate(n)))
            .filter(c -> grouping.keys().stream().noneMatch(key -> key.has(binding::returnsSet)))
            .toList();
  }

  private static List<Node> dependents(Block block, Grouping written, List<Node> calls) {
    Set<String> own = block.aliases();
    Map<Node, String> known = new HashMap<>();
    written.keys().forEach(key -> known.put(key, ""));
    Map<Node, String> values = new HashMap<>();
    calls.forEach(node -> values.put(node, ""));
    return AggregateQuery.substitute(block.output(), known, values)
        .find(node -> node.is(Kind.COLUMN) && own.contains(node.text()));
  }

  private static void refuseAmbiguity(Block block, Grouping grouping) {
    if (grouping.columns().stream().anyMatch(AggregateQuery::isWholeRow)) {
      throw new Declined("it groups by a whole row");
    }
    for (Node key : grouping.keys()) {
      if (key.is(Kind.NAME)
          && block.output().find(Kind.QUERY).stream().anyMatch(q -> q.has(key::equals))) {
        throw new Declined("a subquery may refer to " + key + ", a merged column of a join");
      }
    }
  }

  /** The calls of aggregates. */
  public List<Node> aggregates() {
    return calls.stream().filter(call -> !Block.isGrouping(call)).toList();
  }

  /** The finalizing SELECT over a relation that has a row for each group. */
  public Node finish(Groups groups) {
    return finish(groups, Node.word("(" + groups.sql() + ")"));
  }

  /** The same, where that relation has blocks that are yet to be planned. */
  public Node finish(Groups groups, Node relation) {
    Map<Node, String> keys = new HashMap<>();
    List<Node> columns = grouping.columns();
    for (int i = 0; i < columns.size(); i++) {
      keys.put(columns.get(i), groups.alias() + "." + Groups.key(i));
    }
    List<Node> clauses = new ArrayList<>();
    for (Node clause :
        AggregateQuery.substitute(block.output(), keys, groups.values()).children()) {
      boolean having = clause.text().equals("HAVING");
      clauses.add(having ? new Node(Kind.CLAUSE, "WHERE", clause.children()) : clause);
    }
    clauses.addAll(1, List.of(Node.word("\nFROM"), relation, Node.word(groups.alias())));
    return Node.of(Kind.SEQUENCE, clauses);
  }
}
