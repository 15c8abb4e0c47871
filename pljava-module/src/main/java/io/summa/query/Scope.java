package io.summa.query;

import io.summa.error.Declined;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Resolver;
import java.util.ArrayList;
import java.util.List;

/**
 * What a SELECT can see of the query around it.
 *
 * @param clauses the enclosing WITH and FROM clauses, the innermost first
 */
public record Scope(List<Node> clauses) {
  public static final Scope TOP = new Scope(List.of());

  /** The scope inside a query or a block. */
  public Scope enter(Node parent) {
    List<Node> inner = new ArrayList<>(clauses);
    String keyword = parent.is(Kind.QUERY) ? "WITH" : "FROM";
    parent.children().stream()
        .filter(clause -> clause.is(Kind.CLAUSE) && clause.text().equals(keyword))
        .forEach(clause -> inner.add(0, clause));
    return new Scope(inner);
  }

  /** Whether another SELECT may filter or join the rows of one that stands here. */
  public boolean isNested() {
    return !clauses.isEmpty();
  }

  /** A query of its own with the columns of one that stands in this scope. */
  public String enclose(String query, boolean correlated) {
    String whole = query;
    for (Node clause : clauses) {
      if (clause.text().equals("WITH")) {
        whole = clause.sql() + " SELECT * FROM (" + whole + ") enclosed";
      } else if (correlated) {
        whole = "SELECT enclosed.* " + clause.sql() + ", LATERAL (" + whole + ") enclosed";
      }
    }
    return whole;
  }

  /**
   * Puts each WITH query of this scope in place of its name. Each copy gets items of its own.
   *
   * @throws Declined for one that is recursive
   */
  public Node inline(Node node) {
    return Resolver.resolve(spelledOut(node));
  }

  private Node spelledOut(Node node) {
    if (node.is(Kind.QUERY) && node.child(0).is(Kind.CLAUSE)) {
      return enter(node).spelledOut(node.with(node.children().subList(1, node.children().size())));
    }
    if (!node.is(Kind.RELATION)) {
      return node.map(this::spelledOut);
    }
    for (int level = 0; level < clauses.size(); level++) {
      Node with = clauses.get(level);
      List<Node> earlier = new ArrayList<>();
      for (List<Node> item : with.text().equals("WITH") ? with.split(",") : List.<List<Node>>of()) {
        if (with.child(0).is("RECURSIVE")
            && item.stream().anyMatch(n -> n.text().equals(node.text()))) {
          throw new Declined("it reads a query of WITH RECURSIVE");
        }
        if (item.get(0).text().equals(node.text())) {
          List<Node> visible = new ArrayList<>(clauses.subList(level + 1, clauses.size()));
          visible.add(0, with.with(earlier));
          return new Scope(visible).subquery(item);
        }
        earlier.addAll(earlier.isEmpty() ? List.of() : List.of(Node.word(",")));
        earlier.addAll(item);
      }
    }
    return node;
  }

  private Node subquery(List<Node> item) {
    Node body = spelledOut(item.get(item.size() - 1));
    if (body.sql().length() > 100_000) {
      throw new Declined("its WITH queries are too large once spelled out");
    }
    if (!item.get(0).is(Kind.CALL)) {
      return body;
    }
    Node renamed = Node.word("renamed" + item.get(0).child(0).sql());
    List<Node> select = List.of(Node.word("SELECT * FROM"), body, renamed);
    return Node.of(Kind.BRACKETS, List.of(Node.of(Kind.QUERY, select)));
  }
}
