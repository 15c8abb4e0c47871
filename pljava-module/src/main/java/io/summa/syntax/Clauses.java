package io.summa.syntax;

import io.summa.error.Declined;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Groups the nodes of a query into clauses and blocks, and marks the names in each FROM. */
final class Clauses {
  private static final Set<String> SET_OPERATIONS = Set.of("UNION", "INTERSECT", "EXCEPT");
  private static final Set<String> TAIL = Set.of("ORDER", "OFFSET", "LIMIT", "FETCH");
  private static final Set<String> BODY = Set.of("FROM", "WHERE", "GROUP", "HAVING", "WINDOW");

  private Clauses() {}

  static boolean isQuery(List<Node> nodes) {
    return nodes.stream()
        .anyMatch(n -> n.is("SELECT") || n.is("VALUES") || isIn(n, SET_OPERATIONS));
  }

  static Node query(List<Node> nodes) {
    boolean compound = nodes.stream().anyMatch(node -> isIn(node, SET_OPERATIONS));
    List<Node> parts = new ArrayList<>();
    int at = 0;
    while (at < nodes.size()) {
      int end = at + 1;
      if (nodes.get(at).is("SELECT")) {
        while (end < nodes.size()
            && !isIn(nodes.get(end), SET_OPERATIONS)
            && !(compound && isIn(nodes.get(end), TAIL))) {
          end++;
        }
        parts.add(block(nodes.subList(at, end)));
      } else if (at == 0 && nodes.get(0).is("WITH")) {
        end = endOfWith(nodes);
        parts.add(new Node(Kind.CLAUSE, "WITH", nodes.subList(1, end)));
      } else {
        parts.add(nodes.get(at));
      }
      at = end;
    }
    return Node.of(Kind.QUERY, parts);
  }

  private static int endOfWith(List<Node> nodes) {
    for (int at = 1; at < nodes.size(); at++) {
      Node node = nodes.get(at);
      boolean body = nodes.get(at - 1).is("AS") || nodes.get(at - 1).is("MATERIALIZED");
      if (node.is("SELECT") || node.is("VALUES") || (node.is(Kind.BRACKETS) && !body)) {
        return at;
      }
    }
    return nodes.size();
  }

  private static Node block(List<Node> nodes) {
    List<Node> clauses = new ArrayList<>();
    int start = 0;
    for (int at = 1; at <= nodes.size(); at++) {
      if (at == nodes.size() || isIn(nodes.get(at), BODY) || isIn(nodes.get(at), TAIL)) {
        String keyword = nodes.get(start).text();
        boolean by = keyword.equals("GROUP") || keyword.equals("ORDER");
        if (by && start + 2 > at) {
          throw malformed();
        }
        List<Node> body = nodes.subList(start + (by ? 2 : 1), at);
        clauses.add(
            new Node(
                Kind.CLAUSE,
                by ? keyword + " BY" : keyword,
                keyword.equals("FROM") ? from(body) : body));
        start = at;
      }
    }
    return Node.of(Kind.SELECT, clauses);
  }

  /** Gives every relation an explicit alias, so that aliases can be renamed. */
  private static List<Node> from(List<Node> nodes) {
    List<Node> marked = new ArrayList<>();
    boolean expectsItem = true;
    for (int at = 0; at < nodes.size(); at++) {
      Node node = nodes.get(at);
      if (!expectsItem || node.is("ONLY") || node.is("LATERAL") || node.is("ROWS")) {
        marked.add(node);
        expectsItem = expectsItem || node.is(",") || node.is("JOIN");
        continue;
      }
      expectsItem = false;
      boolean relation = node.is(Kind.NAME) || node.is(Kind.COLUMN);
      boolean join =
          node.is(Kind.BRACKETS) && !node.children().isEmpty() && !node.child(0).is(Kind.QUERY);
      marked.add(
          relation
              ? new Node(Kind.RELATION, node.sql(), List.of(Node.word(node.implicitName())))
              : join ? node.with(from(node.children())) : node);
      while (at + 2 < nodes.size() && nodes.get(at + 1).is("WITH")) {
        marked.addAll(nodes.subList(at + 1, at + 3));
        at += 2;
      }
      Node after = at + 1 < nodes.size() ? nodes.get(at + 1) : Node.word("");
      if (after.is(Kind.NAME) || after.is(Kind.CALL)) {
        marked.add(new Node(Kind.ALIAS, after.text(), after.children()));
        at++;
      } else if (relation) {
        marked.add(new Node(Kind.ALIAS, node.implicitName(), List.of()));
      }
    }
    return marked;
  }

  private static boolean isIn(Node node, Set<String> words) {
    return node.is(Kind.WORD) && words.contains(node.text());
  }

  static Declined malformed() {
    return new Declined("it is printed in a form that summa cannot read");
  }
}
