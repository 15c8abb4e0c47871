package io.summa.query;

import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Resolver;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Merges views and subqueries that only filter and compute into the SELECT that reads them, so that
 * it shares entries with their tables.
 */
public final class Flattening {
  private static final int MOST = 20;
  private static final int LONGEST = 100_000;

  private Flattening() {}

  /** The same SELECT without WITH queries, and without such views and subqueries. */
  public static Select of(Select block, Scope scope, Binding binding) {
    Select flat = new Select(scope.inline(block.node()));
    if (flat.isCorrelated()) {
      return flat;
    }
    for (int step = 0; step < MOST && flat.node().sql().length() < LONGEST; step++) {
      Select outer = flat;
      Optional<Select> merged =
          Joins.preserved(Source.of(outer).items()).stream()
              .flatMap(item -> merge(outer, item, binding).stream())
              .findFirst();
      if (merged.isEmpty()) {
        break;
      }
      flat = merged.get();
    }
    return flat;
  }

  private static Optional<Select> merge(Select block, Node item, Binding binding) {
    Optional<Node> query =
        item.child(0).is(Kind.RELATION)
            ? binding.view(item.child(0))
            : Optional.of(item.child(0).child(0));
    if (query.filter(inner -> isSimple(inner, binding)).isEmpty()
        || !Joins.merged(block.clause("FROM")).isEmpty()
        || block.node().has(n -> n.is("LATERAL"))) {
      return Optional.empty();
    }
    // A view's aliases may be those of the query. Resolving the two together tells them apart.
    FromItem alias = item.child(1).item();
    List<Node> spelled = List.of(Node.of(Kind.BRACKETS, List.of(query.get())), item.child(1));
    Node both =
        Resolver.resolve(
            block
                .withNames()
                .with("FROM", Joins.replace(from(block), alias, spelled).children())
                .node());
    int place = Joins.preserved(Source.of(block).items()).indexOf(item);
    Select outer = new Select(both);
    Node resolved = Joins.preserved(Source.of(outer).items()).get(place);
    return merge(
        outer, new Select(resolved.child(0).child(0).child(0)).withNames(), resolved.child(1));
  }

  private static Optional<Select> merge(Select outer, Select inner, Node alias) {
    List<List<Node>> targets = inner.node().child(0).split(",");
    List<String> renamed = alias.find(Kind.NAME).stream().map(Node::text).toList();
    Map<Node, Node> columns = new HashMap<>();
    for (int i = 0; i < targets.size(); i++) {
      List<Node> target = targets.get(i);
      if (target.size() != 3
          || columns.put(
                  Node.column(
                      alias.item(), i < renamed.size() ? renamed.get(i) : target.get(2).text()),
                  target.get(0))
              != null) {
        return Optional.empty();
      }
    }
    List<Node> used =
        outer.node().find(node -> node.is(Kind.COLUMN) && node.item().equals(alias.item())).stream()
            .distinct()
            .toList();
    List<Node> values =
        used.stream()
            .filter(columns::containsKey)
            .map(column -> Objects.requireNonNull(columns.get(column)))
            .toList();
    // A constant would be a column's number in GROUP BY. In grouping sets, an expression of one key
    // must not become another.
    boolean sound =
        values.size() == used.size()
            && values.stream()
                .allMatch(
                    value ->
                        value.reads(inner.items())
                            && !value.collates()
                            && !value.has(n -> n.is(Kind.QUERY))
                            && !AggregateQuery.isWholeRow(value))
            && (outer.clause("GROUP BY").isEmpty()
                || !outer.output().has(n -> n.is(Kind.QUERY) && n.reads(List.of(alias.item()))))
            && (!Grouping.hasSets(outer) || keepsKeysApart(outer, columns));
    boolean nested =
        Source.of(outer).items().stream().noneMatch(item -> item.children().contains(alias));
    if (!sound || (nested && Source.of(inner).items().size() != 1)) {
      return Optional.empty();
    }
    Select joined =
        outer.with(
            "FROM", Joins.replace(from(outer), alias.item(), inner.clause("FROM")).children());
    Select flat =
        new Select(joined.node().replace(node -> node.is(Kind.COLUMN) ? columns.get(node) : null));
    List<Node> filter = Sql.concat(Source.of(inner).filter(), Source.of(flat).filter());
    return Optional.of(
        filter.isEmpty() ? flat : flat.adding("WHERE", List.of(Node.join("AND", filter))));
  }

  private static boolean keepsKeysApart(Select outer, Map<Node, Node> columns) {
    List<Node> keys = Grouping.of(outer.clause("GROUP BY")).keys();
    List<Node> values = keys.stream().map(key -> key.replace(columns::get)).toList();
    return IntStream.range(0, keys.size())
        .allMatch(
            i ->
                IntStream.range(0, keys.size())
                    .allMatch(j -> i == j || !values.get(i).has(values.get(j)::equals)));
  }

  private static Node from(Select block) {
    return Node.of(Kind.SEQUENCE, block.clause("FROM"));
  }

  private static boolean isSimple(Node query, Binding binding) {
    if (query.children().size() != 1 || !query.child(0).is(Kind.SELECT)) {
      return false;
    }
    Select inner = new Select(query.child(0));
    return inner.node().children().stream()
            .allMatch(clause -> List.of("SELECT", "FROM", "WHERE").contains(clause.text()))
        && !inner.clause("FROM").isEmpty()
        && inner.calls(binding).isEmpty()
        && !inner.isCorrelated()
        && !inner.output().has(node -> node.is("OVER") || binding.returnsSet(node))
        && inner.clause("SELECT").stream().noneMatch(node -> node.is("DISTINCT"))
        && !query.has(node -> node.is(Kind.CLAUSE) && node.text().equals("WITH"))
        && Joins.merged(inner.clause("FROM")).stream()
            .noneMatch(name -> inner.with("FROM", List.of()).node().has(name::equals));
  }
}
