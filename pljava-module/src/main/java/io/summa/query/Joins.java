package io.summa.query;

import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.List;

/** Finds the tables and subqueries in FROM whose rows no outer join pads with NULLs. */
public final class Joins {
  private Joins() {}

  /** Each such item, as a relation or a subquery with its alias. */
  public static List<Node> preserved(List<Node> items) {
    List<Node> found = new ArrayList<>();
    items.forEach(item -> collect(item.children(), found));
    return found;
  }

  private static void collect(List<Node> item, List<Node> found) {
    if (item.size() == 2
        && item.get(1).is(Kind.ALIAS)
        && (item.get(0).is(Kind.RELATION) || isSubquery(item.get(0)))) {
      found.add(Node.of(Kind.SEQUENCE, item));
      return;
    }
    List<List<Node>> sides =
        item.size() == 1 && item.get(0).is(Kind.BRACKETS) ? item.get(0).split("JOIN") : List.of();
    if (sides.size() != 2) {
      return;
    }
    List<Node> left = sides.get(0);
    Node last = left.get(left.size() - 1);
    String kind = last.is(Kind.WORD) ? last.text() : "INNER";
    if (List.of("INNER", "CROSS", "LEFT").contains(kind)) {
      collect(last.is(Kind.WORD) ? left.subList(0, left.size() - 1) : left, found);
    }
    if (List.of("INNER", "CROSS", "RIGHT").contains(kind)) {
      collect(
          sides.get(1).stream().takeWhile(part -> !part.is("ON") && !part.is("USING")).toList(),
          found);
    }
  }

  /** Each join in some items that has the form {@code (… LEFT JOIN table ON …)}. */
  public static List<Node> leftJoins(List<Node> items) {
    List<Node> found = new ArrayList<>();
    for (Node item : items) {
      List<Node> parts = item.children();
      int end = parts.size();
      if (item.is(Kind.BRACKETS)
          && end > 6
          && parts.get(end - 6).is("LEFT")
          && parts.get(end - 4).is(Kind.RELATION)
          && parts.get(end - 2).is("ON")) {
        found.add(item);
      }
      found.addAll(item.is(Kind.QUERY) ? List.of() : leftJoins(parts));
    }
    return found;
  }

  /** The table that such a join pads. */
  public static Node padded(Node join) {
    int end = join.children().size();
    return Node.of(Kind.SEQUENCE, join.children().subList(end - 4, end - 2));
  }

  /** The conjuncts of its ON. */
  public static List<Node> conditions(Node join) {
    return join.child(join.children().size() - 1).conjuncts();
  }

  /** The same join on others. */
  public static Node on(Node join, List<Node> conditions) {
    return join.with(
        Sql.concat(
            join.children().subList(0, join.children().size() - 1),
            List.of(Node.of(Kind.BRACKETS, List.of(Conditions.all(conditions))))));
  }

  static boolean isSubquery(Node node) {
    return node.is(Kind.BRACKETS) && node.children().size() == 1 && node.child(0).is(Kind.QUERY);
  }

  /** A part of FROM with something else in place of the item that has an alias. */
  public static Node replace(Node from, FromItem alias, List<Node> other) {
    List<Node> parts = new ArrayList<>();
    for (Node part : from.children()) {
      if (part.is(Kind.ALIAS) && part.item().equals(alias)) {
        parts.remove(parts.size() - 1);
        parts.addAll(other);
      } else {
        parts.add(part.is(Kind.BRACKETS) && !isSubquery(part) ? replace(part, alias, other) : part);
      }
    }
    return from.with(parts);
  }

  /** The names in all the USING lists of some items. */
  public static List<Node> merged(List<Node> items) {
    List<Node> names = new ArrayList<>();
    for (int i = 0; i < items.size(); i++) {
      if (i > 0 && items.get(i - 1).is("USING")) {
        names.addAll(items.get(i).find(Kind.NAME));
      } else if (!items.get(i).is(Kind.QUERY)) {
        names.addAll(merged(items.get(i).children()));
      }
    }
    return names;
  }
}
