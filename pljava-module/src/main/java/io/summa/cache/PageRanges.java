package io.summa.cache;

import io.summa.catalog.ColumnType;
import io.summa.plan.Grid;
import io.summa.plan.Pages;
import io.summa.plan.Pages.Comparison;
import io.summa.query.AggregateQuery;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Finds the conditions of a query that limit it to some pages of an entry. They are still applied
 * to each group.
 */
final class PageRanges {
  private static final Map<String, Comparison> KEY_FIRST =
      Map.of(
          "=",
          Comparison.EQUAL,
          ">",
          Comparison.AT_LEAST,
          ">=",
          Comparison.AT_LEAST,
          "<",
          Comparison.AT_MOST,
          "<=",
          Comparison.AT_MOST);
  private static final Map<String, Comparison> KEY_LAST =
      Map.of(
          "=",
          Comparison.EQUAL,
          ">",
          Comparison.AT_MOST,
          ">=",
          Comparison.AT_MOST,
          "<",
          Comparison.AT_LEAST,
          "<=",
          Comparison.AT_LEAST);

  private PageRanges() {}

  /**
   * The pages for some conditions.
   *
   * @param keys those of the entry that the query reads, by their places
   * @param spans the SQL for the buckets that it needs, if the entry has any
   */
  static Pages of(
      AggregateQuery query, Entry entry, Map<Integer, Node> keys, List<Node> filter, String spans) {
    List<List<Pages.Bound>> axes = new ArrayList<>();
    for (Grid.Axis axis : Grid.of(entry.keyTypes()).axes()) {
      Node key = keys.get(axis.key());
      axes.add(
          axis.ordinal() == Grid.Ordinal.BUCKET
              ? List.of(new Pages.Bound(axis, Comparison.WITHIN, Node.word(spans)))
              : key == null
                  ? List.of()
                  : filter.stream()
                      .flatMap(condition -> bound(condition, key, axis, query).stream())
                      .toList());
    }
    return axes.stream().allMatch(List::isEmpty) ? new Pages.All() : new Pages.Within(axes);
  }

  private static Optional<Pages.Bound> bound(
      Node condition, Node key, Grid.Axis axis, AggregateQuery query) {
    List<Node> parts = condition.is(Kind.BRACKETS) ? condition.children() : List.of();
    boolean among = parts.size() == 4 && parts.get(1).is("=") && parts.get(2).is("ANY");
    if (!among && parts.size() != 3) {
      return Optional.empty();
    }
    boolean first = isKey(parts.get(0), key, axis.type());
    Node value = parts.get(first ? parts.size() - 1 : 0);
    Comparison comparison =
        among ? Comparison.AMONG : (first ? KEY_FIRST : KEY_LAST).get(parts.get(1).sql());
    if (comparison == null
        || !(first || (!among && isKey(parts.get(2), key, axis.type())))
        || !isFixed(value)) {
      return Optional.empty();
    }
    Node element =
        among ? Node.element(Node.of(Kind.BRACKETS, List.of(value)), Node.literal("1")) : value;
    return compares(
            axis, comparison, query.binding().types(List.of(element), query.source()).get(0))
        ? Optional.of(new Pages.Bound(axis, comparison, value))
        : Optional.empty();
  }

  /** PostgreSQL compares a domain as its base type, and a varchar as text. */
  private static boolean isKey(Node side, Node key, ColumnType type) {
    Node bare = side.bare();
    return bare.equals(key)
        || (bare.is(Kind.CAST)
            && bare.child(0).bare().equals(key)
            && bare.text().equals(compared(type)));
  }

  private static String compared(ColumnType type) {
    return type.base().equals("character varying") ? "text" : type.base();
  }

  private static boolean isFixed(Node value) {
    return !value.collates()
        && !value.has(node -> node.is(Kind.COLUMN) || node.is(Kind.NAME) || node.is(Kind.QUERY));
  }

  /**
   * Equal values have one hash only in one type, and under the collation by which they are equal.
   */
  private static boolean compares(Grid.Axis axis, Comparison comparison, ColumnType value) {
    if (axis.ordinal() != Grid.Ordinal.HASH) {
      return axis.ordinal() == Grid.Ordinal.of(value);
    }
    return (comparison == Comparison.EQUAL || comparison == Comparison.AMONG)
        && compared(value).equals(compared(axis.type()))
        && (value.collation().isEmpty() || value.collation().equals(axis.type().collation()));
  }
}
