package io.summa.bucket;

import io.summa.catalog.ColumnType;
import io.summa.plan.TimeColumn;
import io.summa.query.AggregateQuery;
import io.summa.query.Filters;
import io.summa.query.Select;
import io.summa.query.Source;
import io.summa.query.Variation;
import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * The part of a time column that a query reads.
 *
 * @param bounds the conditions of WHERE that limit it
 * @param spans the SQL for ordinals that hold all its rows, and maybe more
 * @param moves whether a bound may differ from one run to the next
 */
public record Range(TimeColumn time, List<Node> bounds, String spans, boolean moves) {
  /**
   * The column that the query's conditions limit, if any: a time before an integer, and one whose
   * bounds move before others.
   */
  public static Optional<Range> of(AggregateQuery query, Source facts) {
    Set<FromItem> items = facts.fromItems();
    List<Node> conditions =
        Sql.concat(
            facts.filter(),
            query.calls().stream().flatMap(call -> conditions(call.node()).stream()).toList());
    List<Node> columns =
        conditions.stream()
            .filter(
                condition ->
                    condition.has(
                        node ->
                            node.is("<")
                                || node.is("<=")
                                || node.is(">")
                                || node.is(">=")
                                || node.is(Kind.CAST)
                                || node.is(Kind.CALL)
                                || node.is(Kind.PARAMETER)))
            .flatMap(
                condition ->
                    condition.find(node -> node.is(Kind.COLUMN) || node.is(Kind.QUERY)).stream())
            .filter(
                column ->
                    column.is(Kind.COLUMN)
                        && items.contains(column.item())
                        && !AggregateQuery.isWholeRow(column))
            .distinct()
            .toList();
    List<ColumnType> types = query.binding().types(columns, query.source());
    return IntStream.range(0, columns.size())
        .mapToObj(i -> new TimeColumn(columns.get(i), types.get(i).name()))
        .filter(time -> time.isTime() || TimeColumn.isInteger(time.type()))
        .flatMap(time -> along(time, query, facts.filter(), conditions).stream())
        .min(
            Comparator.comparing((Range range) -> !range.moves())
                .thenComparing(range -> !range.time().isTime())
                .thenComparing(range -> -range.bounds().size()));
  }

  /** All of a column. */
  public static Range whole(TimeColumn time) {
    return new Range(time, List.of(), everything(time), true);
  }

  private static String everything(TimeColumn time) {
    return "summa._span('-Infinity', 'Infinity', " + time.limit() + ")";
  }

  private static List<Node> conditions(Node call) {
    return Select.isGrouping(call)
        ? List.of()
        : Sql.concat(Filters.of(call), Filters.branching(call));
  }

  private static Optional<Range> along(
      TimeColumn time, AggregateQuery query, List<Node> filter, List<Node> conditions) {
    Monotone.Reader reader = new Monotone.Reader(time, query.source(), query.binding());
    Map<Node, Comparison> comparisons = new LinkedHashMap<>();
    conditions.forEach(
        condition ->
            Comparison.of(condition, reader)
                .filter(
                    comparison ->
                        !comparison.operator().equals("=")
                            || (time.isTime()
                                && (time.type().equals(TimeColumn.DATE)
                                    || !comparison.subject().node().equals(time.column()))))
                .ifPresent(comparison -> comparisons.put(condition, comparison)));
    boolean moves =
        conditions.stream()
            .anyMatch(
                condition ->
                    !Variation.isSteady(condition)
                        && (comparisons.containsKey(condition)
                            || (time.isTime() && condition.has(time.column()::equals))));
    if (comparisons.isEmpty() && !moves) {
      return Optional.empty();
    }
    Function<List<Node>, List<String>> limits =
        some ->
            some.stream()
                .flatMap(
                    condition ->
                        Optional.ofNullable(comparisons.get(condition))
                            .flatMap(each -> each.spans(reader))
                            .stream())
                .toList();
    List<String> spans = new ArrayList<>(limits.apply(filter));
    List<List<String>> ofCalls =
        query.calls().stream().map(call -> limits.apply(Filters.of(call.node()))).toList();
    // A group has a row even if no FILTER passes any of its rows.
    if (query.grouping().columns().isEmpty()
        && !ofCalls.isEmpty()
        && ofCalls.stream().noneMatch(List::isEmpty)) {
      spans.add(
          "("
              + String.join(
                  " + ", ofCalls.stream().map(own -> String.join(" * ", own)).distinct().toList())
              + ")");
    }
    return Optional.of(
        new Range(
            time,
            filter.stream().filter(comparisons::containsKey).toList(),
            spans.isEmpty() ? everything(time) : String.join(" * ", spans),
            moves));
  }

  /**
   * Whether a condition is one that buckets stand in for: it reads the time, and either varies or
   * compares it with a value.
   */
  public boolean takes(Node condition, AggregateQuery query) {
    return condition.has(time.column()::equals)
        && (!Variation.isSteady(condition)
            || bounds.contains(condition)
            || Comparison.of(condition, new Monotone.Reader(time, query.source(), query.binding()))
                .filter(comparison -> !comparison.operator().equals("="))
                .isPresent());
  }
}
