package io.summa.query;

import io.summa.catalog.ColumnType;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Tells what stays the same from one run of a query to the next, and finds the parts of expressions
 * that keys can stand for.
 */
public final class Variation {
  private static final Set<String> COMPARISONS =
      Set.of(
          "=", "<>", "<", "<=", ">", ">=", "IS", "NOT", "NULL", "DISTINCT", "FROM", "ANY", "ALL");

  private static final Set<String> STRICT =
      Set.of(
          "date_trunc",
          "date_bin",
          "date_part",
          "EXTRACT",
          "to_char",
          "floor",
          "date",
          "timezone",
          "+",
          "-",
          "*",
          "/",
          "%",
          ",",
          "AT",
          "TIME",
          "ZONE",
          "FROM");

  private Variation() {}

  /** Whether an expression is known to be NULL if its columns are. */
  public static boolean isStrict(Node node) {
    return switch (node.kind()) {
      case COLUMN, PARAMETER, LITERAL, NAME -> true;
      case WORD -> STRICT.contains(node.text());
      case CALL -> STRICT.contains(node.text()) && isStrict(node.child(0));
      case CAST -> !node.text().contains(".") && isStrict(node.child(0));
      case BRACKETS -> node.children().stream().allMatch(Variation::isStrict);
      default -> false;
    };
  }

  /** Whether it reads nothing but the row. */
  public static boolean isSteady(Node node) {
    return !node.has(part -> part.is(Kind.PARAMETER)) && isRepeatable(node);
  }

  /** Whether it reads a parameter or the clock, and so may change although no table does. */
  public static boolean varies(Node node) {
    return node.has(part -> part.is(Kind.PARAMETER) || Hazards.readsClock(part));
  }

  /**
   * Whether two readings of a node may differ even under one snapshot, because a subquery or a view
   * picks among rows that tie.
   */
  public static boolean mayDiffer(Node node, Binding binding) {
    return node.has(
        part ->
            part.is("OVER")
                || (part.is(Kind.QUERY) && part.has(Variation::picksRows))
                || (part.is(Kind.RELATION)
                    && binding.view(part).filter(view -> mayDiffer(view, binding)).isPresent()));
  }

  private static boolean picksRows(Node node) {
    return List.of("LIMIT", "OFFSET", "FETCH").contains(node.text())
        || (node.is(Kind.CLAUSE)
            && node.children().size() > 1
            && node.child(0).is("DISTINCT")
            && node.child(1).is("ON"));
  }

  /** Whether it reads nothing but the row and parameters. */
  public static boolean isRepeatable(Node node) {
    return !node.has(part -> part.is(Kind.QUERY) || Hazards.readsClock(part));
  }

  /**
   * The largest expressions in a node that read some items and pass a test, and the columns of
   * those items that are left. A column stands for its own cast to text, which is how a varchar is
   * compared.
   */
  public static List<Node> parts(Node expression, Set<FromItem> items, Predicate<Node> test) {
    List<Node> found = new ArrayList<>();
    collect(expression, true, items, test, found);
    return found;
  }

  private static void collect(
      Node node, boolean expression, Set<FromItem> items, Predicate<Node> test, List<Node> found) {
    if (!node.reads(items)) {
      return;
    }
    boolean relabels =
        node.is(Kind.CAST) && node.text().equals("text") && node.child(0).bare().is(Kind.COLUMN);
    if (node.is(Kind.COLUMN) || (expression && !relabels && test.test(node))) {
      found.add(node);
      return;
    }
    Predicate<Node> inner = node.is(Kind.QUERY) ? unused -> false : test;
    for (Node child : node.children()) {
      boolean operation =
          child.is(Kind.BRACKETS)
              && child.children().size() > 1
              && child.children().stream().noneMatch(part -> part.is(",") || part.is("JOIN"));
      collect(
          child,
          !node.is(Kind.CALL) && (operation || child.is(Kind.CALL) || child.is(Kind.CAST)),
          items,
          inner,
          found);
    }
  }

  /**
   * Whether an expression has one value for all the rows of a group. It must read the items only
   * through the keys. Equal values of some keys can be told apart, as 1.0 and 1.00 can, and those
   * may only be compared.
   */
  public static boolean followsFrom(
      Node expression, Map<Node, ColumnType> keys, Set<FromItem> items) {
    return keys.containsKey(expression) || follows(expression, keys, items);
  }

  private static boolean follows(Node node, Map<Node, ColumnType> keys, Set<FromItem> items) {
    ColumnType type = keys.get(node);
    if (type != null) {
      return type.transparent();
    } else if (node.is(Kind.COLUMN)) {
      return !items.contains(node.item());
    }
    Map<Node, ColumnType> visible = new HashMap<>(keys);
    visible.keySet().removeIf(key -> node.is(Kind.QUERY) && !key.is(Kind.COLUMN));
    boolean compares =
        node.is(Kind.BRACKETS)
            && node.children().size() > 1
            && !node.collates()
            && node.children().stream()
                .allMatch(part -> !part.is(Kind.WORD) || COMPARISONS.contains(part.text()));
    return node.children().stream()
        .allMatch(
            child ->
                (compares && isComparedAsGrouped(child, keys)) || follows(child, visible, items));
  }

  /** Another operand may bring its own collation, so text must be transparent. */
  private static boolean isComparedAsGrouped(Node operand, Map<Node, ColumnType> keys) {
    ColumnType type = keys.get(operand);
    return type != null && type.collation().isEmpty();
  }

  /**
   * Whether a node means the same under any settings and in any query: columns, plain constants,
   * and comparisons of the two.
   */
  public static boolean isPlain(Node node) {
    return switch (node.kind()) {
      case COLUMN, LITERAL -> true;
      case WORD ->
          COMPARISONS.contains(node.text())
              || List.of("AND", "OR", "WHERE", "FILTER", "ARRAY", "*", ",", "true", "false")
                  .contains(node.text());
      case CAST ->
          node.child(0).bare().is(Kind.LITERAL)
              && node.text().matches("text|numeric|bigint|integer|double precision");
      case BRACKETS ->
          node.children().stream().filter(part -> part.is(Kind.COLUMN)).count() < 2
              && node.children().stream().allMatch(Variation::isPlain);
      case CHAIN, SUBSCRIPT -> node.children().stream().allMatch(Variation::isPlain);
      default -> false;
    };
  }
}
