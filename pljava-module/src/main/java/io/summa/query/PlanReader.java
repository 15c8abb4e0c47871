package io.summa.query;

import io.summa.catalog.Json;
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
  private static final List<String> CONDITIONS = List.of("Filter", "Join Filter", "Hash Cond");
  private static final Set<String> WORDS_OF_OTHER_PLANS =
      Set.of("$", "SubPlan", "InitPlan", "PARTIAL");

  private final Json plan;
  private final List<List<String>> tables = new ArrayList<>();
  private final List<String> items = new ArrayList<>();
  private final List<String> filter = new ArrayList<>();

  PlanReader(Json plan) {
    this.plan = plan;
  }

  /** The schema and the name of each table, once {@link #select} has run. */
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
   * The query in the dialect of a view's definition.
   *
   * @param limits its LIMIT and OFFSET, which a plan does not show
   */
  String select(List<String> names, String limits) {
    require(is(plan, "Limit") != limits.isEmpty());
    Json node = is(plan, "Limit") ? only(plan) : plan;
    List<String> order = is(node, "Sort") ? expressions(node, "Sort Key") : List.of();
    node = is(node, "Sort") ? only(node) : node;
    List<String> keys = expressions(node, "Group Key");
    require(
        is(node, "Aggregate") && node.text("Strategy").equals(keys.isEmpty() ? "Plain" : "Hashed"));
    require(node.get("Grouping Sets").isNull());
    read(only(node));
    List<String> outputs = expressions(plan, "Output");
    require(outputs.size() >= names.size());
    List<String> targets = new ArrayList<>();
    names.forEach(name -> targets.add(outputs.get(targets.size()) + " AS " + name));
    String having = node.optional("Filter");
    return ("SELECT " + Sql.list(targets) + " FROM " + Sql.list(items))
        + (filter.isEmpty() ? "" : " WHERE (" + Sql.all(filter) + ")")
        + (keys.isEmpty() ? "" : " GROUP BY " + Sql.list(keys))
        + (having == null ? "" : " HAVING " + expression(having))
        + (order.isEmpty() ? "" : " ORDER BY " + Sql.list(order))
        + limits;
  }

  private void read(Json node) {
    if (is(node, "Seq Scan")) {
      require(node.items("Plans").isEmpty());
      tables.add(List.of(node.text("Schema"), node.text("Relation Name")));
      items.add(
          name(node.text("Schema"))
              + "."
              + name(node.text("Relation Name"))
              + " "
              + name(node.text("Alias")));
    } else if (is(node, "Hash Join") || is(node, "Nested Loop")) {
      require(node.text("Join Type").equals("Inner") && node.items("Plans").size() == 2);
      node.items("Plans").forEach(this::read);
    } else {
      require(is(node, "Hash") || is(node, "Materialize"));
      read(only(node));
    }
    CONDITIONS.stream()
        .flatMap(field -> Stream.ofNullable(node.optional(field)))
        .forEach(c -> filter.add(expression(c)));
  }

  /** A keyword stays unquoted here, and PostgreSQL then declines the query. */
  private static String name(String name) {
    return name.matches("[a-z_][a-z0-9_]*") ? name : Sql.identifier(name);
  }

  private static List<String> expressions(Json node, String field) {
    return node.texts(field).stream().map(PlanReader::expression).toList();
  }

  private static String expression(String sql) {
    Node expression = Parser.expression(sql);
    require(
        !expression.has(node -> node.is(Kind.WORD) && WORDS_OF_OTHER_PLANS.contains(node.text())));
    require(!expression.has(node -> node.is(Kind.WORD) && node.text().startsWith("OPERATOR(")));
    return tidy(expression).sql();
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

  private static boolean is(Json node, String type) {
    return node.text("Node Type").equals(type);
  }

  private static Json only(Json node) {
    require(node.items("Plans").size() == 1);
    return node.items("Plans").get(0);
  }

  private static void require(boolean simple) {
    if (!simple) {
      throw new Declined("that is more than one aggregation over inner joins of plain tables");
    }
  }
}
