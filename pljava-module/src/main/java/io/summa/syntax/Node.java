package io.summa.syntax;

import io.summa.sql.Sql;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A part of a bound query. PostgreSQL prints every operation in brackets, so an expression is
 * always one node, and two expressions are the same when their SQL is.
 */
public final class Node {
  /** What a node is, and what its text and children mean. */
  public enum Kind {
    /** A keyword, an operator or punctuation; or finished SQL. */
    WORD,
    LITERAL,
    /** An identifier without a qualifier. */
    NAME,
    /** A column of an item of FROM. The child is its name. */
    COLUMN,
    /** A table, a view or a WITH query, named in FROM. The child is its name without a schema. */
    RELATION,
    /** The name by which columns refer to an item of FROM; any child lists its columns. */
    ALIAS,
    BRACKETS,
    SUBSCRIPT,
    /** Nodes that print with spaces between them, such as a CASE. */
    SEQUENCE,
    /** Nodes that print without spaces, such as an array and its subscript. */
    CHAIN,
    /** The first child holds the arguments, and the others FILTER, WITHIN GROUP and OVER. */
    CALL,
    /** The text is the type. */
    CAST,
    /** A WITH clause, blocks joined by set operations, and the clauses that apply to them all. */
    QUERY,
    /** One SELECT, as a list of clauses. */
    SELECT,
    /** The text is the keyword. */
    CLAUSE,
    /** A parameter of the query. The text gives its value, and the child is its number. */
    PARAMETER,
    /** A column that a rule has made. The text is its name. */
    SYMBOL,
    /** A SELECT that a rule has planned. */
    SUBPLAN
  }

  private final Kind kind;
  private final String text;
  private final List<Node> children;
  private @Nullable Subplan subplan;
  private @Nullable String sql;

  public Node(Kind kind, String text, List<Node> children) {
    this.kind = kind;
    this.text = text;
    this.children = List.copyOf(children);
  }

  public static Node word(String text) {
    return new Node(Kind.WORD, text, List.of());
  }

  public static Node of(Kind kind, List<Node> children) {
    return new Node(kind, "", children);
  }

  public Kind kind() {
    return kind;
  }

  public String text() {
    return text;
  }

  public List<Node> children() {
    return children;
  }

  public Node child(int index) {
    return children.get(index);
  }

  public Node with(List<Node> others) {
    return new Node(kind, text, others);
  }

  public boolean is(Kind other) {
    return kind == other;
  }

  public boolean is(String word) {
    return kind == Kind.WORD && text.equals(word);
  }

  /** The expression without the brackets that only repeat others. */
  public Node bare() {
    return kind == Kind.BRACKETS && children.size() == 1 && !child(0).is(Kind.QUERY)
        ? child(0).bare()
        : this;
  }

  /** The children, cut at a word. */
  public List<List<Node>> split(String separator) {
    List<List<Node>> parts = new ArrayList<>();
    int start = 0;
    for (int i = 0; i <= children.size() && !children.isEmpty(); i++) {
      if (i == children.size() || child(i).is(separator)) {
        parts.add(children.subList(start, i));
        start = i + 1;
      }
    }
    return parts;
  }

  /** The conditions that this one joins by AND, at any depth. */
  public List<Node> conjuncts() {
    Node condition = bare();
    List<List<Node>> parts = condition.is(Kind.BRACKETS) ? condition.split("AND") : List.of();
    if (parts.size() < 2 || parts.stream().anyMatch(part -> part.size() != 1)) {
      return List.of(condition);
    }
    return parts.stream().flatMap(part -> part.get(0).conjuncts().stream()).toList();
  }

  /** The same node if no child changes, which keeps its SQL. */
  @SuppressWarnings("ReferenceEquality")
  public Node map(UnaryOperator<Node> each) {
    List<Node> mapped = new ArrayList<>(children.size());
    boolean changed = false;
    for (Node child : children) {
      Node other = each.apply(child);
      changed |= other != child;
      mapped.add(other);
    }
    return changed ? with(mapped) : this;
  }

  /**
   * Replaces the outermost nodes for which the function gives one. A SELECT's columns keep their
   * names, which a function such as {@code to_json} can see.
   */
  public Node replace(Function<Node, @Nullable Node> replacement) {
    Node other = replacement.apply(this);
    if (other != null) {
      return other;
    }
    Node replaced = map(child -> child.replace(replacement));
    return kind == Kind.CLAUSE && text.equals("SELECT") ? withNamesKept(replaced) : replaced;
  }

  private Node withNamesKept(Node replaced) {
    List<Node> targets = new ArrayList<>();
    for (int i = 0; i < children.size(); i++) {
      targets.add(replaced.child(i));
      boolean last = i + 1 == children.size() || child(i + 1).is(",");
      String name = child(i).implicitName();
      if (last && child(i).is(Kind.COLUMN) && !name.equals(replaced.child(i).implicitName())) {
        targets.addAll(List.of(word("AS"), word(name)));
      }
    }
    return with(targets);
  }

  /** The name of a column that PostgreSQL has printed as this expression alone. */
  public String implicitName() {
    if (kind == Kind.COLUMN) {
      return child(0).text;
    }
    return kind == Kind.NAME ? text : "\"?column?\"";
  }

  /** The outermost nodes that pass the test, in the order of the text. */
  public List<Node> find(Predicate<Node> test) {
    List<Node> found = new ArrayList<>();
    collect(test, found);
    return found;
  }

  public List<Node> find(Kind wanted) {
    return find(node -> node.is(wanted));
  }

  private void collect(Predicate<Node> test, List<Node> found) {
    if (test.test(this)) {
      found.add(this);
    } else {
      children.forEach(child -> child.collect(test, found));
    }
  }

  public boolean has(Predicate<Node> test) {
    if (test.test(this)) {
      return true;
    }
    for (Node child : children) {
      if (child.has(test)) {
        return true;
      }
    }
    return false;
  }

  public String sql() {
    if (sql == null) {
      sql =
          switch (kind) {
            case WORD, LITERAL, NAME, RELATION, PARAMETER -> text;
            case SYMBOL -> Sql.identifier("summa " + text);
            case SUBPLAN -> Objects.requireNonNull(subplan).sql();
            case COLUMN -> text + "." + sql(children);
            case ALIAS, CALL -> text + sql(children);
            case BRACKETS -> "(" + sql(children) + ")";
            case SUBSCRIPT -> "[" + sql(children) + "]";
            case SEQUENCE, QUERY, SELECT -> sql(children);
            case CHAIN -> String.join("", children.stream().map(Node::sql).toList());
            case CAST -> sql(children) + "::" + text;
            case CLAUSE -> (text + " " + sql(children)).strip();
          };
    }
    return sql;
  }

  public static String sql(List<Node> nodes) {
    StringBuilder sql = new StringBuilder();
    for (Node node : nodes) {
      sql.append(sql.isEmpty() || node.is(",") ? "" : " ").append(node.sql());
    }
    return sql.toString();
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof Node node && sql().equals(node.sql());
  }

  @Override
  public int hashCode() {
    return sql().hashCode();
  }

  @Override
  public String toString() {
    return sql();
  }

  /** Some expressions with an operator between them, as one expression. */
  public static Node join(String operator, List<Node> operands) {
    return operands.size() == 1 ? operands.get(0) : of(Kind.BRACKETS, between(operator, operands));
  }

  /** Some nodes with a word between each and the next. */
  public static List<Node> between(String word, List<Node> nodes) {
    return nodes.stream().flatMap(node -> Stream.of(word(word), node)).skip(1).toList();
  }

  public static Node column(FromItem item, String name) {
    return new Node(Kind.COLUMN, item.alias(), List.of(word(name)));
  }

  public static Node literal(String sql) {
    return new Node(Kind.LITERAL, sql, List.of());
  }

  public static Node symbol(String name) {
    return new Node(Kind.SYMBOL, name, List.of());
  }

  public static Node cast(Node value, String type) {
    return new Node(Kind.CAST, type, List.of(value));
  }

  public static Node call(String function, List<Node> arguments) {
    return new Node(Kind.CALL, function, List.of(of(Kind.BRACKETS, between(",", arguments))));
  }

  /** An element of an array that needs no further brackets. */
  public static Node element(Node array, Node index) {
    return of(Kind.CHAIN, List.of(array, of(Kind.SUBSCRIPT, List.of(index))));
  }

  public static Node subplan(Subplan subplan) {
    Node node = new Node(Kind.SUBPLAN, "", List.of());
    node.subplan = subplan;
    return node;
  }

  /** The item of FROM that a column belongs to, or that an alias defines. */
  public FromItem item() {
    return new FromItem(text);
  }

  /** The same column or alias, of another item. */
  public Node of(FromItem item) {
    return new Node(kind, item.alias(), children);
  }

  /** Whether it reads a column of any of these items. */
  public boolean reads(Collection<FromItem> items) {
    return has(node -> node.is(Kind.COLUMN) && items.contains(node.item()));
  }

  /** The arguments of a call. */
  public List<Node> arguments() {
    return child(0).children().stream().filter(part -> !part.is(",")).toList();
  }

  /** Whether it has a COLLATE clause. */
  public boolean collates() {
    return has(node -> node.is(Kind.WORD) && node.text.startsWith("COLLATE"));
  }

  /** The SQL of each node. */
  public static List<String> each(Collection<Node> nodes) {
    return nodes.stream().map(Node::sql).toList();
  }
}
