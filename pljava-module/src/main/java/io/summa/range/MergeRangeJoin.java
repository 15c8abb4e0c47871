package io.summa.range;

import io.summa.catalog.ColumnType;
import io.summa.error.Declined;
import io.summa.plan.BaseJoin;
import io.summa.plan.FinalAggregation;
import io.summa.plan.Key;
import io.summa.plan.Merge;
import io.summa.plan.StatePlan;
import io.summa.query.AggregateQuery;
import io.summa.query.Call;
import io.summa.query.Grouping;
import io.summa.query.QueryBlock;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.query.Source;
import io.summa.rule.BlockRule;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Computes an aggregate over an inequality join from points. The tables that its aggregates read
 * are the detail, and the others the base.
 */
public record MergeRangeJoin(Planning planning) implements BlockRule {

  private static final Set<String> STRICT = Set.of("+", "-", "*", "/", "^", "%", ",");

  /** The two sides of the join, with its whole condition as the detail's filter. */
  private record Split(Source base, Source detail, boolean outer) {}

  @Override
  public String name() {
    return "range aggregation";
  }

  @Override
  public boolean concerns(Select block) {
    Source source = Source.flat(block);
    List<Node> left = leftJoin(source);
    Set<FromItem> aliases = source.fromItems();
    return (left.isEmpty() ? source.filter() : left.get(2).conjuncts())
        .stream()
            .anyMatch(
                c ->
                    isInequality(c)
                        && aliases.stream().filter(a -> c.reads(Set.of(a))).count() > 1);
  }

  private static boolean isInequality(Node condition) {
    return !condition.has(n -> n.is(Kind.QUERY))
        && !(condition.children().size() == 3 && condition.child(1).is("="));
  }

  /** The two sides and the condition of a source that is one LEFT JOIN, or nothing. */
  private static List<Node> leftJoin(Source source) {
    List<Node> item = source.items().size() == 1 ? source.items().get(0).children() : List.of();
    List<List<Node>> sides =
        item.size() == 1 && item.get(0).is(Kind.BRACKETS) ? item.get(0).split("JOIN") : List.of();
    if (sides.size() != 2) {
      return List.of();
    }
    List<Node> left = sides.get(0);
    List<Node> right = sides.get(1);
    return left.get(left.size() - 1).is("LEFT") && right.get(right.size() - 2).is("ON")
        ? List.of(
            Node.of(Kind.SEQUENCE, left.subList(0, left.size() - 1)),
            Node.of(Kind.SEQUENCE, right.subList(0, right.size() - 2)),
            right.get(right.size() - 1))
        : List.of();
  }

  @Override
  public Node apply(Select block, Scope scope, FromItem alias, Notes notes) {
    QueryBlock query = QueryBlock.canonical(block, scope, planning.binding());
    Split split = leftJoin(query.source()).isEmpty() ? inner(query) : outer(query);
    Node keys = Node.of(Kind.SEQUENCE, query.grouping().columns());
    if (keys.reads(split.detail().fromItems()) || keys.has(planning.binding()::returnsSet)) {
      throw new Declined("it groups by the rows that it aggregates");
    }
    Base base = new Base(split.base(), new FromItem(alias.alias() + "_base"));
    Source detail =
        new Source(
            split.detail().items().stream().map(base::over).toList(),
            split.detail().filter().stream().map(base::over).toList());
    Map<Node, Node> calls = new LinkedHashMap<>();
    Sql.concat(query.aggregates(), List.of(Call.ROWS))
        .forEach(call -> calls.put(call, base.over(call)));
    Grouping grouping = query.grouping().spelledOut().map(base::over);
    List<Node> groupings = query.calls().stream().filter(Select::isGrouping).toList();
    List<Node> overBase = groupings.stream().map(base::over).toList();
    Operator operator = new Operator(base, List.of(new Operator.Range(detail, calls)), planning);
    operator.replace(query.block());

    // Base rows with equal keys are one group, in which a detail row counts once for each.
    List<ColumnType> types = planning.binding().types(query.grouping().columns(), split.base());
    List<Key> merged = new ArrayList<>();
    grouping.keys().forEach(key -> merged.add(Key.of(key, types.get(merged.size()))));
    StatePlan rows = operator.plan(split.outer() ? BaseJoin.Type.LEFT : BaseJoin.Type.INNER, notes);
    StatePlan plan =
        planning.finish(new FinalAggregation(new Merge(rows, grouping, merged, overBase)), notes);
    Map<Node, Node> values = plan.schema().valuesOf(alias);
    groupings.forEach(
        call -> values.put(call, Objects.requireNonNull(values.get(base.over(call)))));
    return query.finish(
        base.before(plan, alias, planning, notes), alias, plan.schema().keysOf(alias), values);
  }

  private static Split inner(QueryBlock query) {
    Node calls = Node.of(Kind.SEQUENCE, query.aggregates());
    Node keys = Node.of(Kind.SEQUENCE, query.grouping().columns());
    boolean counts = !calls.reads(query.source().fromItems());
    List<Node> base = new ArrayList<>();
    List<Node> detail = new ArrayList<>();
    for (Node item : query.source().items()) {
      Set<FromItem> own = Select.items(List.of(item));
      boolean isBase =
          (counts && keys.children().isEmpty())
              ? base.isEmpty()
              : counts ? keys.reads(own) : !calls.reads(own);
      (isBase && (keys.reads(own) || isCompared(own, query.source())) ? base : detail).add(item);
    }
    Set<FromItem> aliases = Select.items(detail);
    if (base.isEmpty() || detail.isEmpty() || base.stream().anyMatch(item -> item.reads(aliases))) {
      throw new Declined(
          "its tables do not fall into those that it groups by and those that it aggregates");
    }
    Map<Boolean, List<Node>> conditions =
        query.source().filter().stream().collect(Collectors.partitioningBy(c -> c.reads(aliases)));
    return new Split(
        new Source(base, conditions.getOrDefault(false, List.of())),
        new Source(detail, conditions.getOrDefault(true, List.of())),
        false);
  }

  /**
   * A table that only equalities join, as a star's dimension is, would multiply the base rows for
   * nothing.
   */
  private static boolean isCompared(Set<FromItem> item, Source source) {
    Set<FromItem> others = new HashSet<>(source.fromItems());
    others.removeAll(item);
    return source.filter().stream()
        .anyMatch(
            condition ->
                isInequality(condition) && condition.reads(item) && condition.reads(others));
  }

  /** A base row without a match has a row of NULLs, which only count(*) may notice. */
  private static Split outer(QueryBlock query) {
    List<Node> join = leftJoin(query.source());
    Source detail = new Source(List.of(join.get(1)), join.get(2).conjuncts());
    if (Node.of(Kind.SEQUENCE, query.source().filter()).reads(detail.fromItems())) {
      throw new Declined("its WHERE reads the right side of a LEFT JOIN");
    }
    for (Node call : query.aggregates()) {
      if (!call.equals(Call.ROWS)
          && !(isStrict(call.child(0)) && call.child(0).reads(detail.fromItems()))) {
        throw new Declined(call + " may count the NULLs of a LEFT JOIN");
      }
    }
    return new Split(new Source(List.of(join.get(0)), query.source().filter()), detail, true);
  }

  private static boolean isStrict(Node node) {
    return switch (node.kind()) {
      case COLUMN -> !AggregateQuery.isWholeRow(node);
      case LITERAL, PARAMETER -> true;
      case WORD -> STRICT.contains(node.text());
      case BRACKETS -> node.children().stream().allMatch(MergeRangeJoin::isStrict);
      case CAST -> !node.text().contains(".") && isStrict(node.child(0));
      default -> false;
    };
  }
}
