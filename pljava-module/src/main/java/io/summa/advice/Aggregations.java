package io.summa.advice;

import io.summa.advice.Rows.Origin;
import io.summa.advice.Rows.Output;
import io.summa.catalog.Workload.Aggregation;
import io.summa.catalog.Workload.Need;
import io.summa.catalog.Workload.Relation;
import io.summa.catalog.Workload.Skip;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import net.sf.jsqlparser.expression.Alias;
import net.sf.jsqlparser.schema.Column;
import net.sf.jsqlparser.schema.Table;
import net.sf.jsqlparser.statement.select.AllColumns;
import net.sf.jsqlparser.statement.select.AllTableColumns;
import net.sf.jsqlparser.statement.select.FromItem;
import net.sf.jsqlparser.statement.select.Join;
import net.sf.jsqlparser.statement.select.ParenthesedFromItem;
import net.sf.jsqlparser.statement.select.ParenthesedSelect;
import net.sf.jsqlparser.statement.select.PlainSelect;
import net.sf.jsqlparser.statement.select.Select;
import net.sf.jsqlparser.statement.select.SelectItem;
import net.sf.jsqlparser.statement.select.SetOperationList;
import net.sf.jsqlparser.statement.select.WithItem;
import org.jspecify.annotations.Nullable;

/**
 * Finds the aggregating SELECTs of one query and of its views, with the tables that each needs
 * tracked.
 */
final class Aggregations {
  /** A wide entry has at most so many groups, and here one for each row of a look-up table. */
  private static final double MOST_LOOK_UP_ROWS = 300_000;

  private static final double FACTS_PER_LOOK_UP_ROW = 12;

  private final Names names;
  private final Set<Aggregation> found = new LinkedHashSet<>();
  private final Map<Long, Rows> views = new HashMap<>();

  private Aggregations(Names names) {
    this.names = names;
  }

  /**
   * Walks a query.
   *
   * @throws Skipped if it aggregates a table that is not found, or reads a view that is not
   *     understood
   */
  static List<Aggregation> of(Select query, Names names) {
    Aggregations walk = new Aggregations(names);
    walk.query(query, Map.of());
    return List.copyOf(walk.found);
  }

  private Rows query(Select select, Map<String, Rows> outerWith) {
    Map<String, Rows> with = with(orNone(select.getWithItemsList()), outerWith);
    Rows rows = new Rows();
    if (select instanceof PlainSelect block) {
      return block(block, with);
    } else if (select instanceof ParenthesedSelect brackets) {
      return query(brackets.getSelect(), with);
    } else if (select instanceof SetOperationList operation) {
      operation.getSelects().forEach(arm -> rows.append(query(arm, with)));
    }
    return rows;
  }

  /** A WITH query hides a table from those after it, and under RECURSIVE from all. */
  private Map<String, Rows> with(List<WithItem<?>> items, Map<String, Rows> outer) {
    Map<String, Rows> with = new HashMap<>(outer);
    if (items.stream().anyMatch(WithItem::isRecursive)) {
      items.forEach(item -> with.put(QueryText.name(item.getAliasName()), new Rows()));
    }
    for (WithItem<?> item : items) {
      if (item.getParenthesedStatement() instanceof Select select) {
        List<String> columns =
            orNone(item.getWithItemList()).stream()
                .map(column -> QueryText.name(column.toString()))
                .toList();
        with.put(QueryText.name(item.getAliasName()), query(select, with).renamed(columns));
      }
    }
    return with;
  }

  private Rows block(PlainSelect block, Map<String, Rows> with) {
    From from = new From();
    Terms conditions = new Terms();
    join(block.getFromItem(), block.getJoins(), with, from, conditions);
    conditions.add(block.getWhere());
    Rows rows = from.joined();
    for (Terms.Bound bound : conditions.bounds) {
      if (bound.others().stream().allMatch(other -> from.find(other).isEmpty())) {
        from.find(bound.column()).ifPresent(output -> rows.ranges.addAll(output.copied()));
      }
    }

    Terms results = new Terms();
    block.getSelectItems().forEach(item -> rows.outputs.addAll(outputs(item, from, results)));
    results.add(block.getHaving());
    orNone(block.getOrderByElements()).forEach(key -> results.add(key.getExpression()));
    conditions.subqueries.forEach(subquery -> query(subquery, with));
    results.subqueries.forEach(subquery -> query(subquery, with));

    List<Terms.Call> calls =
        results.calls.stream().filter(call -> names.isAggregate(call.name())).toList();
    boolean distinct =
        block.getDistinct() != null && block.getDistinct().getOnSelectItems() == null;
    if (calls.isEmpty() && block.getGroupBy() == null && !distinct) {
      return rows;
    }
    if (!rows.sampled && calls.stream().allMatch(call -> names.isCached(call.name()))) {
      note(rows, from.tablesOf(calls.stream().flatMap(call -> call.columns().stream()).toList()));
    }
    Rows groups = new Rows();
    rows.outputs.forEach(
        output -> groups.outputs.add(new Output(output.name(), Set.of(), Set.of())));
    return groups;
  }

  private static List<Output> outputs(SelectItem<?> item, From from, Terms results) {
    if (item.getExpression() instanceof AllColumns all) {
      return from.outputs(all instanceof AllTableColumns some ? some.getTable() : null);
    }
    Set<Relation> tables = from.tablesOf(results.add(item.getExpression()));
    Optional<Output> copy =
        Terms.bare(item.getExpression()) instanceof Column column
            ? from.find(column)
            : Optional.empty();
    String name =
        item.getAlias() == null
            ? copy.map(Output::name).orElse("")
            : QueryText.name(item.getAlias().getName());
    return List.of(new Output(name, copy.map(Output::copied).orElse(Set.of()), tables));
  }

  /**
   * Small tables are joined on reading and need no tracking, if the aggregates read only the
   * largest.
   */
  private void note(Rows rows, Set<Relation> aggregated) {
    if (rows.unknown) {
      throw new Skipped(Skip.UNKNOWN_TABLE);
    } else if (rows.tables.isEmpty()) {
      return;
    }
    Relation fact =
        rows.tables.stream().max(Comparator.comparingDouble(Relation::rows)).orElseThrow();
    double few = Math.min(MOST_LOOK_UP_ROWS, fact.rows() / FACTS_PER_LOOK_UP_ROW);
    boolean factsAlone =
        aggregated.stream().allMatch(fact::equals)
            && rows.arms.isEmpty()
            && rows.tables.stream().allMatch(table -> table.equals(fact) || table.rows() <= few);
    List<Need> needs = new ArrayList<>();
    for (Relation table : factsAlone ? Set.of(fact) : rows.tables) {
      boolean bucketed = table.equals(fact) || rows.arms.contains(table);
      needs.add(
          new Need(
              table.oid(),
              rows.ranges.stream()
                  .filter(range -> bucketed && range.table().equals(table))
                  .map(Origin::column)
                  .toList()));
    }
    found.add(new Aggregation(needs));
  }

  private void join(
      @Nullable FromItem first,
      @Nullable List<Join> joins,
      Map<String, Rows> with,
      From from,
      Terms conditions) {
    if (first instanceof ParenthesedFromItem brackets && brackets.getAlias() == null) {
      join(brackets.getFromItem(), brackets.getJoins(), with, from, conditions);
    } else if (first != null) {
      Alias alias = first.getAlias();
      List<String> columns =
          alias == null
              ? List.of()
              : orNone(alias.getAliasColumns()).stream()
                  .map(column -> QueryText.name(column.name))
                  .toList();
      Rows rows = item(first, with, conditions).renamed(columns);
      rows.sampled |= first.getSampleClause() != null;
      from.add(
          QueryText.name(
              alias != null
                  ? alias.getName()
                  : first instanceof Table table ? table.getName() : ""),
          rows);
    }
    for (Join next : orNone(joins)) {
      join(next.getFromItem(), null, with, from, conditions);
      next.getOnExpressions().forEach(conditions::add);
    }
  }

  private Rows item(FromItem item, Map<String, Rows> with, Terms conditions) {
    if (item instanceof Table table) {
      return table(table, with);
    } else if (item instanceof ParenthesedFromItem brackets) {
      From inner = new From();
      join(brackets.getFromItem(), brackets.getJoins(), with, inner, conditions);
      Rows rows = inner.joined();
      rows.outputs.addAll(inner.outputs(null));
      return rows;
    }
    return item instanceof Select select ? query(select, with) : new Rows();
  }

  private Rows table(Table table, Map<String, Rows> with) {
    String name = QueryText.name(table.getName());
    Optional<String> schema = Optional.ofNullable(table.getSchemaName()).map(QueryText::name);
    Rows named = with.get(name);
    if (schema.isEmpty() && named != null) {
      return named;
    }
    Optional<Relation> relation = names.relation(schema, name);
    if (relation.isEmpty()) {
      Rows rows = new Rows();
      rows.unknown = true;
      return rows;
    }
    return relation.get().definition().isEmpty() ? Rows.of(relation.get()) : view(relation.get());
  }

  private Rows view(Relation view) {
    // CREATE OR REPLACE can make a view read itself.
    Rows rows = views.putIfAbsent(view.oid(), new Rows());
    if (rows == null) {
      rows = query(names.definition(view), Map.of()).renamed(view.columns());
      views.put(view.oid(), rows);
    }
    return rows;
  }

  private static <T> List<T> orNone(@Nullable List<T> list) {
    return list == null ? List.of() : list;
  }
}
