package io.summa.query;

import io.summa.error.Declined;
import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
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
public record QueryBlock(Select block, Source source, Grouping grouping, List<Node> calls) {
  /**
   * Reads a block in the form that {@link AggregateQuery#canonical} does.
   *
   * @throws Declined if it cannot stand alone
   */
  public static QueryBlock canonical(Select block, Scope scope, Binding binding) {
    Select renamed = AggregateQuery.standalone(block, scope);
    return of(renamed, Source.flat(renamed), binding);
  }

  /** The same for a block that reads columns under an alias that is no table's name. */
  public static QueryBlock correlated(Select block, Binding binding) {
    Select renamed = Aliases.canonical(block);
    return of(renamed, Source.flat(renamed), binding);
  }

  static QueryBlock of(Select given, Source rows, Binding binding) {
    Grouping written = Grouping.of(given.clause("GROUP BY"));
    Select block = given.withNames();
    List<Node> calls = block.calls(binding);
    Grouping grouping = written.withDependents(dependents(block, written, calls));
    refuseAmbiguity(block, grouping);
    refuseLostCollations(block, Sql.concat(grouping.keys(), calls));
    return new QueryBlock(
        block, rows.where(earlyConditions(given, written, binding)), grouping, calls);
  }

  /** PostgreSQL applies a HAVING on the keys before it aggregates, so it may guard an argument. */
  private static List<Node> earlyConditions(Select block, Grouping grouping, Binding binding) {
    return grouping.sets() || grouping.keys().isEmpty()
        ? List.of()
        : block.clause("HAVING").stream()
            .flatMap(having -> having.conjuncts().stream())
            .filter(
                c ->
                    !c.has(n -> n.is(Kind.QUERY) || Select.isGrouping(n) || binding.isAggregate(n)))
            .filter(c -> grouping.keys().stream().noneMatch(key -> key.has(binding::returnsSet)))
            .toList();
  }

  private static List<Node> dependents(Select block, Grouping written, List<Node> calls) {
    Set<FromItem> own = block.items();
    Map<Node, Node> known = new HashMap<>();
    Sql.concat(written.keys(), calls).forEach(node -> known.put(node, Node.word("NULL")));
    return Substitution.of(known, known)
        .in(block.output())
        .find(node -> node.is(Kind.COLUMN) && own.contains(node.item()));
  }

  private static void refuseAmbiguity(Select block, Grouping grouping) {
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

  /**
   * A COLLATE prevails over the collations of other operands, but no longer once it is a subquery's
   * column.
   */
  private static void refuseLostCollations(Select block, List<Node> computed) {
    List<Node> collated =
        computed.stream()
            .filter(
                node ->
                    node.collates() && !node.text().matches("count|summa[.]approx_count_distinct"))
            .toList();
    for (Node clause : collated.isEmpty() ? List.<Node>of() : block.output().children()) {
      for (Node item : clause.children()) {
        if (!computed.contains(item.bare()) && item.has(collated::contains)) {
          throw new Declined("it computes with a key or an aggregate that has a COLLATE clause");
        }
      }
    }
  }

  /** The calls of aggregates. */
  public List<Node> aggregates() {
    return calls.stream().filter(call -> !Select.isGrouping(call)).toList();
  }

  /**
   * The SELECT's last clauses, over a relation that has a row for each group.
   *
   * @param relation a subquery in brackets
   * @param keys what stands for each column of the grouping; any further ones are ignored
   * @param values what stands for each call
   */
  public Node finish(Node relation, FromItem alias, List<Node> keys, Map<Node, Node> values) {
    Map<Node, Node> columns = new HashMap<>();
    List<Node> written = grouping.columns();
    for (int i = 0; i < written.size(); i++) {
      columns.put(written.get(i), keys.get(i));
    }
    List<Node> clauses = new ArrayList<>();
    for (Node clause : Substitution.of(columns, values).in(block.output()).children()) {
      boolean having = clause.text().equals("HAVING");
      clauses.add(having ? new Node(Kind.CLAUSE, "WHERE", clause.children()) : clause);
    }
    clauses.addAll(1, List.of(Node.word("\nFROM"), relation, Node.word(alias.alias())));
    return Node.of(Kind.SEQUENCE, clauses);
  }
}
