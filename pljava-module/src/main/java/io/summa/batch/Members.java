package io.summa.batch;

import io.summa.catalog.Database;
import io.summa.error.Declined;
import io.summa.query.Binding;
import io.summa.query.Flattening;
import io.summa.query.Grouping;
import io.summa.query.QueryBlock;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Statement;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * Some queries that PostgreSQL has bound as one, which takes a fraction of the time.
 *
 * @param queries each as a bound query, by its place in the caller's list
 */
record Members(Binding binding, Map<Integer, Node> queries) {
  /** Binds the queries at some places. */
  static Members bind(Database database, List<Statement> statements, List<Integer> places) {
    List<String> items =
        places.stream().map(i -> "(" + statements.get(i).body() + "\n) summa_member_" + i).toList();
    boolean today = places.stream().anyMatch(i -> statements.get(i).namesToday());
    String all = "SELECT FROM " + Sql.list(items);
    Binding binding = Binding.of(database, new Statement(all, all, true, "", today, false));
    List<Node> bound =
        Node.of(Kind.SEQUENCE, new Select(binding.query().child(0)).clause("FROM"))
            .find(Kind.QUERY);
    Map<Integer, Node> queries = new LinkedHashMap<>();
    places.forEach(place -> queries.put(place, bound.get(queries.size())));
    return new Members(binding, queries);
  }

  /** Binds as many as pass a check, which one query can make them all fail. */
  static Optional<Members> bindThose(
      Database database,
      List<Statement> statements,
      List<Integer> places,
      Consumer<Members> check) {
    try {
      Members members = bind(database, statements, places);
      check.accept(members);
      return Optional.of(members);
    } catch (Declined declined) {
      int half = places.size() / 2;
      List<Integer> passing = new ArrayList<>();
      for (List<Integer> some :
          half == 0
              ? List.<List<Integer>>of()
              : List.of(places.subList(0, half), places.subList(half, places.size()))) {
        bindThose(database, statements, some, check)
            .ifPresent(members -> passing.addAll(members.queries().keySet()));
      }
      return passing.isEmpty() || passing.size() == places.size()
          ? Optional.empty()
          : bindThose(database, statements, passing, check);
    }
  }

  /**
   * One of the queries, taken apart.
   *
   * @param flattened whether its views and subqueries are merged into it, which loses the names of
   *     their columns
   * @throws Declined unless it is one aggregating SELECT
   */
  QueryBlock block(int place, boolean flattened) {
    Node query = Objects.requireNonNull(queries.get(place));
    List<Node> parts = query.children();
    Select block = new Select(parts.get(parts.size() - 1));
    if (!block.node().is(Kind.SELECT)
        || parts.size() > (parts.get(0).is(Kind.CLAUSE) ? 2 : 1)
        || Grouping.hasTwins(query)
        || (!block.aggregates(binding) && block.clause("GROUP BY").isEmpty())
        || block.names().isEmpty()) {
      throw new Declined("it is not one aggregating SELECT");
    }
    Scope scope = Scope.TOP.enter(query);
    return flattened
        ? QueryBlock.canonical(Flattening.of(block, scope, binding), Scope.TOP, binding)
        : QueryBlock.canonical(block, scope, binding);
  }
}
