package io.summa.holistic;

import io.summa.plan.Schema;
import io.summa.plan.StatePlan;
import io.summa.print.Printer;
import io.summa.query.AggregateQuery;
import io.summa.query.Grouping;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Parser;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;

/**
 * The groups of a SELECT, cut finer by further keys, and the way from those to some of its results.
 *
 * @param description what {@code explain} calls it
 * @param keys by the names of their columns
 * @param states calls of built-in aggregates, by the names of their columns
 * @param results gives a SELECT over the relation of that name. It has {@link Groups#names}, and
 *     then a result for each call of the family
 */
record Summary(
    String description,
    Map<String, Node> keys,
    Map<String, Node> states,
    UnaryOperator<String> results) {
  private static final Pattern HOLE = Pattern.compile("x|y");

  /** One whose further keys are named v1, v2 and so on, and whose states s1, s2 and so on. */
  static Summary of(
      String description,
      Groups groups,
      List<Node> further,
      List<Node> states,
      UnaryOperator<String> results) {
    Map<String, Node> keys = named("k", groups.keys());
    keys.putAll(named("v", further));
    return new Summary(description, keys, named("s", states), results);
  }

  static Map<String, Node> named(String stem, List<Node> nodes) {
    Map<String, Node> named = new LinkedHashMap<>();
    nodes.forEach(node -> named.put(stem + (named.size() + 1), node));
    return named;
  }

  /** An expression in which the names x and y stand for some others. */
  static Node expression(String template, Node... operands) {
    return Parser.expression(template)
        .replace(
            node ->
                node.is(Kind.NAME) && HOLE.matcher(node.text()).matches()
                    ? operands[node.text().charAt(0) - 'x']
                    : null);
  }

  AggregateQuery query(Groups groups, Source source) {
    return AggregateQuery.of(
        source,
        Grouping.by(keys.values().stream().distinct().toList()),
        List.copyOf(states.values()),
        groups.binding());
  }

  /** Its relation, from a plan of its query. */
  String over(StatePlan plan, FromItem alias) {
    Schema schema = plan.schema();
    Map<Node, Node> columns = new HashMap<>(schema.valuesOf(alias));
    List<Node> own = schema.keysOf(alias);
    for (int i = 0; i < own.size(); i++) {
      columns.put(schema.keys().get(i).expression(), own.get(i));
    }
    return select(node -> Objects.requireNonNull(columns.get(node)))
        + (" FROM " + Printer.subquery(plan, alias.alias(), false) + " " + alias.alias());
  }

  /** The same from the rows. */
  String over(Source source) {
    return select(node -> node)
        + (" " + source.sql() + Grouping.by(List.copyOf(keys.values())).sql());
  }

  private String select(UnaryOperator<Node> column) {
    return "SELECT "
        + Sql.list(
            Sql.concat(keys.entrySet(), states.entrySet()).stream()
                .map(named -> column.apply(named.getValue()) + " AS " + named.getKey())
                .toList());
  }
}
