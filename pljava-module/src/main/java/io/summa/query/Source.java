package io.summa.query;

import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The rows that a SELECT groups: the product of some items, under some conditions.
 *
 * @param items each one a sequence that can stand in FROM
 */
public record Source(List<Node> items, List<Node> filter) {
  private static final Map<String, String> MIRRORED =
      Map.of("=", "=", "<>", "<>", "<", ">", ">", "<", "<=", ">=", ">=", "<=");

  public Source {
    items = List.copyOf(items);
    filter = filter.stream().distinct().toList();
  }

  /** A block's source, with its joins as they are written. */
  public static Source of(Select block) {
    return new Source(
        Node.of(Kind.SEQUENCE, block.clause("FROM")).split(",").stream()
            .map(item -> Node.of(Kind.SEQUENCE, item))
            .toList(),
        block.clause("WHERE").stream().flatMap(where -> where.conjuncts().stream()).toList());
  }

  /** A block's source, with every inner join taken apart. */
  public static Source flat(Select block) {
    return of(block).flattened(block);
  }

  private Source flattened(Select block) {
    List<Node> flat = new ArrayList<>();
    List<Node> conditions = new ArrayList<>();
    items.forEach(item -> flatten(item.children(), block, flat, conditions));
    conditions.addAll(filter);
    return new Source(flat, conditions);
  }

  private static void flatten(
      List<Node> item, Select block, List<Node> flat, List<Node> conditions) {
    Node join = item.get(0);
    List<List<Node>> sides =
        item.size() == 1 && join.is(Kind.BRACKETS) ? join.split("JOIN") : List.of();
    if (sides.size() != 2) {
      flat.add(Node.of(Kind.SEQUENCE, item));
      return;
    }
    List<Node> left = sides.get(0);
    List<Node> right = sides.get(1);
    Node kind = left.get(left.size() - 1);
    Node last = right.get(right.size() - 1);
    List<Node> on = List.of();
    if (kind.is("CROSS")) {
      left = left.subList(0, left.size() - 1);
    } else if (!kind.is(Kind.WORD) && right.size() > 2) {
      Node keyword = right.get(right.size() - 2);
      right = right.subList(0, right.size() - 2);
      on =
          keyword.is("ON")
              ? last.conjuncts()
              : keyword.is("USING") ? using(left, right, last, block) : on;
    }
    if (on.isEmpty() && !kind.is("CROSS")) {
      flat.add(Node.of(Kind.SEQUENCE, item));
      return;
    }
    flatten(left, block, flat, conditions);
    flatten(right, block, flat, conditions);
    conditions.addAll(on);
  }

  /** The equalities of a USING between two tables, unless a column refers to its merged value. */
  private static List<Node> using(List<Node> left, List<Node> right, Node names, Select block) {
    List<Node> columns = names.find(Kind.NAME);
    Node elsewhere = block.withNames().node().replace(n -> n.equals(names) ? Node.word("") : null);
    Node[] previous = {Node.word("")};
    boolean merged =
        elsewhere.has(
            node -> {
              boolean reference = node.is(Kind.NAME) && !previous[0].is("AS");
              previous[0] = node;
              return reference && columns.contains(node);
            });
    if (merged || !isTable(left) || !isTable(right) || usingCount(block) > 1) {
      return List.of();
    }
    return columns.stream()
        .map(name -> List.of(column(left, name), Node.word("="), column(right, name)))
        .map(equality -> Node.of(Kind.BRACKETS, equality))
        .toList();
  }

  private static int usingCount(Select block) {
    return Node.of(Kind.SEQUENCE, block.clause("FROM")).find(node -> node.is("USING")).size();
  }

  private static Node column(List<Node> table, Node name) {
    return Node.column(table.get(1).item(), name.text());
  }

  /** Whether an item is one relation and its alias. */
  public static boolean isTable(List<Node> item) {
    return item.size() == 2 && item.get(0).is(Kind.RELATION);
  }

  public Source where(List<Node> conditions) {
    return new Source(items, Stream.concat(filter.stream(), conditions.stream()).toList());
  }

  /** Every table and subquery in its items, also inside a join. */
  public Set<FromItem> fromItems() {
    return Select.items(items);
  }

  /** The FROM and WHERE clauses. */
  public String sql() {
    return (items.isEmpty() ? "" : "FROM " + Sql.list(items.stream().map(Node::sql).toList()))
        + (filter.isEmpty() ? "" : " WHERE " + Sql.all(filter.stream().map(Node::sql).toList()));
  }

  /** A condition's signature: the same whichever way round its comparison is written. */
  public static String signature(Node condition) {
    List<Node> parts = condition.children();
    String mirrored =
        condition.is(Kind.BRACKETS) && parts.size() == 3 ? MIRRORED.get(parts.get(1).sql()) : null;
    if (mirrored == null) {
      return condition.sql();
    }
    boolean leftReads = parts.get(0).has(node -> node.is(Kind.COLUMN));
    boolean rightReads = parts.get(2).has(node -> node.is(Kind.COLUMN));
    boolean swap =
        leftReads == rightReads ? parts.get(0).sql().compareTo(parts.get(2).sql()) > 0 : rightReads;
    return swap
        ? condition.with(List.of(parts.get(2), Node.word(mirrored), parts.get(0))).sql()
        : condition.sql();
  }
}
