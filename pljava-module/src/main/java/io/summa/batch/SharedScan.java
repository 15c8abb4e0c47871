package io.summa.batch;

import io.summa.catalog.ColumnType;
import io.summa.error.Declined;
import io.summa.grouping.Sets;
import io.summa.plan.Key;
import io.summa.plan.Schema;
import io.summa.plan.StatePlan;
import io.summa.planner.Combination;
import io.summa.print.Printer;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Call;
import io.summa.query.Conditions;
import io.summa.query.Failures;
import io.summa.query.Grouping;
import io.summa.query.QueryBlock;
import io.summa.query.Select;
import io.summa.query.Source;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.sql.Sql;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The statement that computes the groups of several queries over the same tables, and the SELECT
 * that finishes each. The conjuncts that all have filter the scan, and the others are predicates.
 */
final class SharedScan {
  /** The relation from whose column {@code cells} a reader takes its groups. */
  static final String CELLS = "summa_batch";

  private static final FromItem GROUPS = new FromItem("summa_groups");

  private final Map<Integer, QueryBlock> queries;
  private final Planning planning;
  private final List<Node> window;
  private final Map<Integer, Node> predicates = new LinkedHashMap<>();
  private final Map<Integer, List<Long>> ownSets = new LinkedHashMap<>();
  private final Map<Node, Node> calls = new LinkedHashMap<>();
  private final Map<String, List<ColumnType>> types = new HashMap<>();
  private final Sets sets;
  private final Combination plan;
  private @Nullable StatePlan groups;

  /**
   * Plans the queries together.
   *
   * @param window a further key of every group, if any, which gives a timestamp
   */
  SharedScan(Map<Integer, QueryBlock> queries, List<Node> window, Planning planning) {
    this.queries = queries;
    this.planning = planning;
    this.window = window;
    Source first = queries.values().iterator().next().source();
    List<Node> common = new ArrayList<>(first.filter());
    queries.values().forEach(query -> common.retainAll(query.source().filter()));
    List<Node> keys =
        Stream.concat(
                window.stream(),
                queries.values().stream().flatMap(q -> q.grouping().columns().stream()))
            .distinct()
            .toList();
    Map<Node, List<Node>> users = new LinkedHashMap<>();
    queries.forEach(
        (place, query) -> {
          // WHERE may put a cheap guard first, wherever it is written.
          Node predicate =
              Conditions.all(
                  query.source().filter().stream()
                      .filter(c -> !common.contains(c))
                      .sorted(Comparator.comparing(Failures::mayFail))
                      .toList());
          predicates.put(place, predicate);
          ownSets.put(
              place,
              Sets.of(query.grouping(), keys).all().stream()
                  .map(set -> set | window.size())
                  .toList());
          Sql.concat(query.aggregates(), List.of(Call.ROWS))
              .forEach(
                  call -> users.computeIfAbsent(call, unused -> new ArrayList<>()).add(predicate));
        });
    users.forEach((call, those) -> calls.put(call, Conditions.serving(call, those)));
    sets = new Sets(keys, ownSets.values().stream().flatMap(List::stream).distinct().toList());
    Conditions conditions = hasPredicates() ? new Conditions(distinctPredicates()) : null;
    plan =
        new Combination(
            new Source(first.items(), common),
            sets,
            List.copyOf(calls.values()),
            conditions,
            planning);
    plan.requireStorable();
  }

  /** Declines a query that could not be one of several. */
  static void admit(QueryBlock query, Binding binding) {
    AggregateQuery states =
        AggregateQuery.of(
            query.source(), Grouping.by(query.grouping().columns()), query.aggregates(), binding);
    if (!query.grouping().columns().stream().allMatch(key -> states.type(key).storable())) {
      throw new Declined("a key is an array or a row");
    }
  }

  boolean hasPredicates() {
    return !predicates.values().stream().allMatch(Conditions.TRUE::equals);
  }

  private List<Node> distinctPredicates() {
    return predicates.values().stream().distinct().toList();
  }

  Combination plan() {
    return plan;
  }

  /** The queries that it serves, by their places. */
  Map<Integer, QueryBlock> queries() {
    return queries;
  }

  /** About how many groups one of them has. */
  double groups(int place) {
    return Objects.requireNonNull(ownSets.get(place)).stream()
        .mapToDouble(plan.tree()::groups)
        .sum();
  }

  /** Gives one array of {@code summa._slot}, with the groups of each query in each window. */
  String statement() {
    List<Integer> slots = new ArrayList<>();
    List<Integer> numbers = new ArrayList<>();
    List<Integer> wanted = new ArrayList<>();
    List<Node> distinct = distinctPredicates();
    ownSets.forEach(
        (place, own) -> {
          for (long set : own) {
            slots.add(place);
            numbers.add(sets.all().indexOf(set) + 1);
            wanted.add(distinct.indexOf(predicates.get(place)) + 1);
          }
        });
    String start =
        window.isEmpty()
            ? "NULL"
            : Monitors.start(name(window.get(0)), plan.finest().type(window.get(0)).name());
    return """
        SELECT array_agg(own) FROM (SELECT ROW(slot, %s, ARRAY[%s])::summa._slot AS own
        FROM (%s) groups JOIN unnest(%s, %s, %s) wanted(slot, %s, %s) USING (%s)
        WHERE %s > 0 OR %7$s = %d GROUP BY slot%s) slots"""
        .formatted(
            start,
            Sql.list(
                columns().stream()
                    .map(column -> "summa._text(array_agg(" + column + "))")
                    .toList()),
            Printer.print(groups(), "summa_shared"),
            Sql.integers(slots),
            Sql.integers(numbers),
            Sql.integers(wanted),
            Key.SET.label(),
            Key.PREDICATE.label(),
            Key.SET.label() + (hasPredicates() ? ", " + Key.PREDICATE.label() : ""),
            name(Call.ROWS),
            sets.all().indexOf(0L) + 1,
            window.isEmpty() ? "" : ", " + name(window.get(0)));
  }

  /** The plan is made only when it is needed, since making it commits to its fills. */
  private StatePlan groups() {
    if (groups == null) {
      groups = plan.plan(new Notes(""));
    }
    return groups;
  }

  /** The column of a key, or of the result of a call. */
  private String name(Node node) {
    Schema schema = groups().schema();
    int key = Key.expressions(schema.keys()).indexOf(node);
    return key >= 0
        ? schema.keyNames().get(key)
        : schema.valueNames().get(schema.values().indexOf(calls.get(node)));
  }

  private List<String> columns() {
    return groups().schema().names().stream()
        .filter(name -> !name.equals(Key.PREDICATE.label()))
        .toList();
  }

  /**
   * The SELECT that gives a query's result from its cells.
   *
   * @throws Declined if that would not have the query's types
   */
  String reader(int place) {
    QueryBlock query = Objects.requireNonNull(queries.get(place));
    List<Node> own = Sql.concat(query.grouping().columns(), query.aggregates());
    List<ColumnType> ownTypes = describe(Sql.list(Node.each(own)), query, own.size());
    List<String> targets =
        new ArrayList<>(List.of(cell(Key.SET.label(), "integer") + " AS " + Key.SET.label()));
    List<Node> columns = new ArrayList<>();
    Map<Node, Node> values = new HashMap<>();
    for (int i = 0; i < own.size(); i++) {
      targets.add(
          cell(name(own.get(i)), ownTypes.get(i).name()) + ownTypes.get(i).collate() + " AS c" + i);
      columns.add(Node.column(GROUPS, "c" + i));
      values.put(own.get(i), columns.get(i));
    }
    query.calls().stream()
        .filter(Select::isGrouping)
        .forEach(
            call -> values.put(call, sets.grouping(call, Node.column(GROUPS, Key.SET.label()))));
    String reader =
        query
            .finish(Node.word("(SELECT " + Sql.list(targets) + ")"), GROUPS, columns, values)
            .sql();
    String probe =
        "SELECT q.* FROM (SELECT NULL::text[] AS cells) " + CELLS + ", LATERAL (" + reader + ") q";
    if (!types(probe, query.block().names().size()).equals(types(place))) {
      throw new Declined("a column would change its type");
    }
    return reader;
  }

  private String cell(String column, String type) {
    return "unnest(" + CELLS + ".cells[" + (columns().indexOf(column) + 1) + "]::" + type + "[])";
  }

  /** The types of a query's columns. */
  List<ColumnType> types(int place) {
    QueryBlock query = Objects.requireNonNull(queries.get(place));
    Select block = query.block();
    return types(block.with("WHERE", List.of()).node().sql(), block.names().size());
  }

  private List<ColumnType> describe(String targets, QueryBlock query, int columns) {
    return columns == 0
        ? List.of()
        : types(
            "SELECT "
                + targets
                + " "
                + new Source(query.source().items(), List.of()).sql()
                + Grouping.by(query.grouping().columns()).sql(),
            columns);
  }

  /** Queries that differ only in their filters are described once. */
  private List<ColumnType> types(String sql, int columns) {
    return types.computeIfAbsent(sql, unused -> planning.probes().types(sql, columns));
  }
}
