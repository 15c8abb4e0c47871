package io.summa.syntax;

import io.summa.syntax.Node.Kind;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Ties each column to its item of FROM. PostgreSQL prints the same alias for items that cannot see
 * one another, which stops being harmless once a rule moves one into the other's scope.
 */
public final class Resolver {
  /** PostgreSQL would cut a longer name, and with it the number that makes it unique. */
  private static final int LONGEST = 50;

  private final Set<String> written = new HashSet<>();
  private final Set<String> given = new HashSet<>();

  private Resolver() {}

  /** The same tree, in which each item has an alias of its own. */
  public static Node resolve(Node tree) {
    Resolver resolver = new Resolver();
    tree.find(node -> node.is(Kind.COLUMN) || node.is(Kind.ALIAS))
        .forEach(node -> resolver.written.add(node.text()));
    return resolver.visit(tree, Map.of());
  }

  /** The items that some parts of FROM define, without those of their subqueries. */
  public static List<FromItem> defined(List<Node> from) {
    return Node.of(Kind.SEQUENCE, from)
        .find(node -> node.is(Kind.ALIAS) || node.is(Kind.QUERY))
        .stream()
        .filter(found -> found.is(Kind.ALIAS))
        .map(Node::item)
        .toList();
  }

  private Node visit(Node node, Map<FromItem, FromItem> visible) {
    if (node.is(Kind.COLUMN) || node.is(Kind.ALIAS)) {
      return node.of(visible.getOrDefault(node.item(), node.item()));
    } else if (!node.is(Kind.SELECT)) {
      return node.map(child -> visit(child, visible));
    }
    Map<FromItem, FromItem> inner = new HashMap<>(visible);
    for (Node clause : node.children()) {
      if (clause.text().equals("FROM")) {
        defined(clause.children()).forEach(item -> inner.put(item, unique(item.alias())));
      }
    }
    return node.map(child -> visit(child, inner));
  }

  private FromItem unique(String alias) {
    String stem = alias.getBytes(StandardCharsets.UTF_8).length > LONGEST ? "item" : alias;
    int end = stem.length() - (stem.startsWith("\"") ? 1 : 0);
    String name = alias;
    for (int number = 2; given.contains(name) || (number > 2 && written.contains(name)); number++) {
      name = stem.substring(0, end) + "_" + number + stem.substring(end);
    }
    given.add(name);
    return new FromItem(name);
  }
}
