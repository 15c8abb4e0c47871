package io.summa.query;

import io.summa.catalog.PlanNode;
import io.summa.catalog.PlanNode.Property;
import io.summa.error.Declined;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Parser;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Rebuilds a query from the output of EXPLAIN, for transactions that cannot create a view. It reads
 * one aggregation over inner joins of tables, with a sort and a limit, and declines all else.
 */
final class PlanReader {
  private static final List<Property> CONDITIONS =
      List.of(Property.FILTER, Property.JOIN_FILTER, Property.HASH_CONDITION);
  private static final Set<String> WORDS_OF_OTHER_PLANS =
      Set.of("$", "SubPlan", "InitPlan", "PARTIAL");

  private final PlanNode plan;
  private final List<List<String>> tables = new ArrayList<>();
  private final List<List<Node>> items = new ArrayList<>();
  private final List<Node> filter = new ArrayList<>();

  PlanReader(PlanNode plan) {
    this.plan = plan;
  }

  /** The schema and the name of each table, once {@link #query} has run. */
  List<List<String>> tables() {
    return List.copyOf(tables);
  }

  /** The names of the functions that a query calls, without the keywords that look like them. */
  static List<String> functions(Node node) {
    Stream<String> own =
        node.is(Kind.CALL) && !Character.isUpperCase(node.text().charAt(0))
            ? Stream.of(node.text())
            : Stream.of();
    return Stream.concat(own, node.children().stream().flatMap(child -> functions(child).stream()))
        .distinct()
        .toList();
  }

  /**
   * The query, as its view would be read.
   *
   * @param limits its LIMIT and OFFSET, which a plan does not show
   */
  Node query(List<String> names, String limits) {
    require(is(plan, "Limit") != limits.isEmpty());
    PlanNode node = is(plan, "Limit") ? only(plan) : plan;
    List<List<Node>> order = is(node, "Sort") ? expressions(node, Property.SORT_KEY) : List.of();
    node = is(node, "Sort") ? only(node) : node;
    List<List<Node>> keys = expressions(node, Property.GROUP_KEY);
    require(
        is(node, "Aggregate")
            && node.text(Property.STRATEGY).equals(keys.isEmpty() ? "Plain" : "Hashed"));
    require(!node.has(Property.GROUPING_SETS));
    read(only(node));

    List<List<Node>> outputs = expressions(plan, Property.OUTPUT);
    require(outputs.size() >= names.size());
    List<List<Node>> targets = new ArrayList<>();
    for (String name : names) {
      targets.add(
          Sql.concat(
              outputs.get(targets.size()),
              List.of(Node.word("AS"), new Node(Kind.NAME, name, List.of()))));
    }
    List<Node> clauses = new ArrayList<>();
    add("SELECT", targets, clauses);
    add("FROM", items, clauses);
    add(
        "WHERE",
        filter.isEmpty() ? List.of() : List.of(List.of(Node.join("AND", filter))),
        clauses);
    add("GROUP BY", keys, clauses);
    add(
        "HAVING",
        node.has(Property.FILTER) ? List.of(parts(node.text(Property.FILTER))) : List.of(),
        clauses);
    add("ORDER BY", order, clauses);
    if (!limits.isEmpty()) {
      clauses.add(new Node(Kind.CLAUSE, limits.strip(), List.of()));
    }
    require(!targets.isEmpty());
    return Node.of(Kind.QUERY, List.of(Node.of(Kind.SELECT, clauses)));
  }

  private static void add(String keyword, List<List<Node>> list, List<Node> clauses) {
    if (!list.isEmpty()) {
      List<Node> body =
          list.stream()
              .flatMap(item -> Stream.concat(Stream.of(Node.word(",")), item.stream()))
              .skip(1)
              .toList();
      clauses.add(new Node(Kind.CLAUSE, keyword, body));
    }
  }

  private void read(PlanNode node) {
    if (is(node, "Seq Scan")) {
      require(node.inputs().isEmpty());
      tables.add(List.of(node.text(Property.SCHEMA), node.text(Property.RELATION)));
      String table = name(node.text(Property.RELATION));
      items.add(
          List.of(
              new Node(
                  Kind.RELATION,
                  name(node.text(Property.SCHEMA)) + "." + table,
                  List.of(Node.word(table))),
              new Node(Kind.ALIAS, name(node.text(Property.ALIAS)), List.of())));
    } else if (is(node, "Hash Join") || is(node, "Nested Loop")) {
      require(node.text(Property.JOIN_TYPE).equals("Inner") && node.inputs().size() == 2);
      node.inputs().forEach(this::read);
    } else {
      require(is(node, "Hash") || is(node, "Materialize"));
      read(only(node));
    }
    CONDITIONS.stream()
        .filter(node::has)
        .forEach(condition -> filter.add(expression(node.text(condition))));
  }

  /** A keyword stays unquoted here, and PostgreSQL then declines the query. */
  private static String name(String name) {
    return name.matches("[a-z_][a-z0-9_]*") ? name : Sql.identifier(name);
  }

  private static List<List<Node>> expressions(PlanNode node, Property property) {
    return node.texts(property).stream().map(PlanReader::parts).toList();
  }

  /** An expression, with any words after it such as DESC. */
  private static List<Node> parts(String sql) {
    Node expression = expression(sql);
    return expression.is(Kind.SEQUENCE) && !expression.child(0).is("CASE")
        ? expression.children()
        : List.of(expression);
  }

  private static Node expression(String sql) {
    Node expression = Parser.expression(sql);
    require(
        !expression.has(
            node ->
                node.is(Kind.WORD)
                    && (WORDS_OF_OTHER_PLANS.contains(node.text())
                        || node.text().startsWith("OPERATOR("))));
    return tidy(expression);
  }

  /** A plan puts further brackets around what a lower node has computed. */
  private static Node tidy(Node node) {
    if (node.is(Kind.CALL)) {
      return node.map(part -> part.map(PlanReader::tidy));
    }
    Node inner = node.map(PlanReader::tidy);
    boolean doubled =
        inner.is(Kind.BRACKETS) && inner.children().size() == 1 && inner.child(0).is(Kind.BRACKETS);
    return doubled ? inner.child(0) : inner;
  }

  private static boolean is(PlanNode node, String type) {
    return node.type().equals(type);
  }

  private static PlanNode only(PlanNode node) {
    require(node.inputs().size() == 1);
    return node.inputs().get(0);
  }

  private static void require(boolean simple) {
    if (!simple) {
      throw new Declined("that is more than one aggregation over inner joins of plain tables");
    }
  }
}
