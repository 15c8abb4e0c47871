package io.summa.batch;

import io.summa.catalog.ColumnType;
import io.summa.error.Declined;
import io.summa.fragment.Conditions;
import io.summa.grouping.GroupingPlan;
import io.summa.grouping.Sets;
import io.summa.plan.Combination;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Block;
import io.summa.query.Failures;
import io.summa.query.Finals;
import io.summa.query.Grouping;
import io.summa.query.Groups;
import io.summa.query.Notes;
import io.summa.query.Outline;
import io.summa.query.Planning;
import io.summa.query.Source;
import io.summa.query.Tally;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import io.summa.syntax.Parser;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * The statement that computes the groups of several queries over the same tables, and the SELECT
 * that finishes each. The conjuncts that all have filter the scan, and the others are predicates.
 */
final class Shared {
  /** The relation from whose column {@code cells} a reader takes its groups. */
  static final String CELLS = "summa_batch";

  private static final Node ROWS = Parser.expression("count(*)");

  private final Map<Integer, Outline> queries;
  private final Planning planning;
  private final List<Node> window;
  private final Map<Integer, Node> predicates = new LinkedHashMap<>();
  private final Map<Integer, List<Long>> ownSets = new LinkedHashMap<>();
  private final Map<Node, Node> calls = new LinkedHashMap<>();
  private final Map<String, List<ColumnType>> types = new HashMap<>();
  private final Sets sets;
  private final Combination plan;

  /**
   * Plans the queries together.
   *
   * @param window a further key of every group, if any, which gives a timestamp
   */
  Shared(Map<Integer, Outline> queries, List<Node> window, Planning planning) {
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
          Sql.concat(query.aggregates(), List.of(ROWS))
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
  static void admit(Outline query, Binding binding) {
    AggregateQuery states =
        AggregateQuery.of(
            query.source(), Grouping.by(query.grouping().columns()), query.aggregates(), binding);
    if (!query.grouping().columns().stream().allMatch(key -> states.type(key).storable())) {
      throw new Declined("a key is an array or a row");
    }
  }

  private boolean hasPredicates() {
    return !predicates.values().stream().allMatch(Conditions.TRUE::equals);
  }

  private List<Node> distinctPredicates() {
    return predicates.values().stream().distinct().toList();
  }

  Combination plan() {
    return plan;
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
            : Monitors.start(Groups.key(0), plan.finest().type(window.get(0)));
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
            groups(),
            Sql.integers(slots),
            Sql.integers(numbers),
            Sql.integers(wanted),
            GroupingPlan.SET,
            Tally.PREDICATE,
            GroupingPlan.SET + (hasPredicates() ? ", " + Tally.PREDICATE : ""),
            plan.value(ROWS),
            sets.all().indexOf(0L) + 1,
            window.isEmpty() ? "" : ", " + Groups.key(0));
  }

  private String groups() {
    return plan.write("summa_shared", new Notes(""));
  }

  private List<String> columns() {
    return Sql.concat(plan.keys(), plan.values());
  }

  /**
   * The SELECT that gives a query's result from its cells.
   *
   * @throws Declined if that would not have the query's types
   */
  String reader(int place) {
    Outline query = Objects.requireNonNull(queries.get(place));
    List<Node> own = Sql.concat(query.grouping().columns(), query.aggregates());
    List<ColumnType> ownTypes = describe(Sql.list(Node.each(own)), query, own.size());
    List<String> targets =
        new ArrayList<>(List.of(cell(GroupingPlan.SET, "integer") + " AS " + GroupingPlan.SET));
    Map<Node, String> values = new HashMap<>();
    for (int i = 0; i < own.size(); i++) {
      boolean isKey = i < query.grouping().columns().size();
      String column =
          isKey
              ? Groups.key(sets.keys().indexOf(own.get(i)))
              : plan.value(Objects.requireNonNull(calls.get(own.get(i))));
      String name = isKey ? Groups.key(i) : Finals.value(i);
      targets.add(cell(column, ownTypes.get(i).name()) + ownTypes.get(i).collate() + " AS " + name);
      values.put(own.get(i), "summa_groups." + name);
    }
    query.calls().stream()
        .filter(Block::isGrouping)
        .forEach(call -> values.put(call, sets.grouping(call, "summa_groups." + GroupingPlan.SET)));
    String reader =
        query.finish(new Groups("SELECT " + Sql.list(targets), "summa_groups", values)).sql();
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
    Outline query = Objects.requireNonNull(queries.get(place));
    Block block = query.block();
    return types(block.with("WHERE", List.of()).node().sql(), block.names().size());
  }

  private List<ColumnType> describe(String targets, Outline query, int columns) {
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
    return types.computeIfAbsent(sql, unused -> ColumnType.of(planning.database(), sql, columns));
  }
}
