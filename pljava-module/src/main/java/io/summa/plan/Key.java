package io.summa.plan;

import io.summa.catalog.ColumnType;
import io.summa.query.AggregateQuery;
import io.summa.state.Labels;
import io.summa.syntax.Node;
import java.util.List;

/**
 * A column that tells groups apart.
 *
 * @param expression by which the nodes above refer to it
 * @param label what its column is named after
 */
public record Key(Node expression, ColumnType type, String label) {
  /** The number of a row's grouping set, from 1. */
  public static final Key SET = numbering("set_number", "integer");

  /** The number of the predicate whose rows a row's states cover, from 1. */
  public static final Key PREDICATE = numbering("predicate", "bigint");

  /** The number of a base row. */
  public static final Key ROW = numbering("id", "bigint");

  private static Key numbering(String name, String type) {
    return new Key(Node.symbol(name), ColumnType.builtIn(type, true), name);
  }

  public static Key of(Node expression, ColumnType type) {
    return new Key(expression, type, "key_" + Labels.of(expression));
  }

  /** The columns of a query's grouping. */
  public static List<Key> of(AggregateQuery query) {
    return query.grouping().columns().stream().map(key -> of(key, query.type(key))).toList();
  }

  /** The same with the modifiers that its type has in the query. */
  public Node typedIn(AggregateQuery query) {
    return query
        .modifiedType(expression)
        .map(modified -> Node.cast(expression, modified))
        .orElse(expression);
  }

  public static List<Node> expressions(List<Key> keys) {
    return keys.stream().map(Key::expression).toList();
  }
}
