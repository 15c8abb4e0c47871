package io.summa.cache;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Entries;
import io.summa.catalog.Probes;
import io.summa.plan.ExpectRows;
import io.summa.plan.Filter;
import io.summa.plan.Join;
import io.summa.plan.Key;
import io.summa.plan.Merge;
import io.summa.plan.Restate;
import io.summa.plan.Schema;
import io.summa.plan.StatePlan;
import io.summa.query.AggregateQuery;
import io.summa.query.Call;
import io.summa.query.Joins;
import io.summa.query.Select;
import io.summa.query.Source;
import io.summa.query.Variation;
import io.summa.sql.Sql;
import io.summa.state.Input;
import io.summa.state.PartialAggregation;
import io.summa.state.Rows;
import io.summa.state.State;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The tables of a query whose rows are aggregated, apart from the look-up tables that are joined to
 * their groups on reading. A join treats all the rows that agree in its keys alike, so it can be
 * done to their states, however many partners each has.
 *
 * @param source those tables, with the conditions that read no other
 * @param keys all that the rest of the query needs of them
 * @param lookups the other items and conditions. If the facts stand inside a join, that is the
 *     first
 * @param padded whether an outer join may put a row of NULLs in their place
 */
record Facts(
    AggregateQuery query,
    Source source,
    List<Key> keys,
    Source lookups,
    Optional<FromItem> place,
    boolean padded) {
  /** The whole source, if it has only tables. */
  static Optional<Facts> all(AggregateQuery query) {
    Source source = query.source();
    Set<FromItem> items = source.fromItems();
    List<Key> keys = Key.of(query).stream().filter(key -> key.expression().reads(items)).toList();
    boolean tables = !source.items().isEmpty() && source.items().stream().allMatch(Facts::isTable);
    return tables && keys.isEmpty() == query.grouping().columns().isEmpty()
        ? Optional.of(
            new Facts(
                query, source, keys, new Source(List.of(), List.of()), Optional.empty(), false))
        : Optional.empty();
  }

  private static boolean isTable(Node item) {
    return Source.isTable(item.children()) && item.child(1).children().isEmpty();
  }

  /** The largest table of a join, if the aggregates read no other. */
  static Optional<Facts> largest(AggregateQuery query, Entries entries) {
    Source source = query.source();
    List<Node> tables =
        Stream.concat(
                Joins.preserved(source.items()).stream(),
                Joins.leftJoins(source.items()).stream().map(Joins::padded))
            .filter(Facts::isTable)
            .toList();
    if (source.fromItems().size() < 2 || tables.isEmpty()) {
      return Optional.empty();
    }
    List<String> names = Node.each(Node.of(Kind.SEQUENCE, source.items()).find(Kind.RELATION));
    List<Probes.TableSize> sizes = query.binding().probes().sizes(names);
    double most = sizes.stream().mapToDouble(Probes.TableSize::pages).max().orElseThrow();
    Set<FromItem> all = source.fromItems();
    return tables.stream()
        .filter(
            table -> {
              Probes.TableSize size = sizes.get(names.indexOf(table.child(0).text()));
              return size.plain() && size.pages() >= most;
            })
        .filter(
            table ->
                query.calls().stream()
                    .filter(call -> !call.isGrouping())
                    .noneMatch(call -> call.node().reads(others(all, table))))
        .findFirst()
        .flatMap(table -> around(query, table, entries));
  }

  private static Set<FromItem> others(Set<FromItem> all, Node table) {
    Set<FromItem> others = new HashSet<>(all);
    others.remove(table.child(1).item());
    return others;
  }

  private static Optional<Facts> around(AggregateQuery query, Node table, Entries entries) {
    Source source = query.source();
    FromItem alias = table.child(1).item();
    Set<FromItem> others = others(source.fromItems(), table);
    Optional<Node> padding =
        Joins.leftJoins(source.items()).stream()
            .filter(join -> Joins.padded(join).equals(table))
            .findFirst();
    if (padding.isPresent()
        && !query.decompositions().values().stream()
            .flatMap(call -> call.states().stream())
            .allMatch(Facts::passesOverNulls)) {
      return Optional.empty();
    }
    // Only the conditions of its own ON come before the padding.
    List<Node> candidates = padding.map(Joins::conditions).orElse(source.filter());
    List<Node> filter = candidates.stream().filter(condition -> !condition.reads(others)).toList();
    List<Node> rest = candidates.stream().filter(condition -> condition.reads(others)).toList();
    List<Node> items = new ArrayList<>(source.items());
    padding.ifPresent(
        join ->
            items.replaceAll(
                item ->
                    item.replace(
                        node ->
                            node.is(Kind.BRACKETS) && node.equals(join)
                                ? Joins.on(join, rest)
                                : null)));
    boolean nested = !items.remove(table);
    items.sort(Comparator.comparing(item -> !Select.items(List.of(item)).contains(alias)));
    Source lookups = new Source(items, padding.isPresent() ? source.filter() : rest);

    List<Node> above = Sql.concat(query.grouping().columns(), Sql.concat(lookups.filter(), items));
    List<Node> needed = new ArrayList<>();
    for (Node node : above) {
      needed.addAll(
          Variation.parts(
              node,
              Set.of(alias),
              part ->
                  !items.contains(part)
                      && (padding.isEmpty() || Variation.isStrict(part))
                      && !part.reads(others)
                      && !part.has(n -> n.is(Kind.QUERY) || n.is(Kind.ALIAS))));
    }
    // USING finds a column by its name, so the groups must have one of that name.
    List<Node> merged = Joins.merged(items);
    List<Node> named =
        merged.isEmpty()
            ? List.of()
            : entries.table(table.child(0).text(), Node.each(merged)).columns().stream()
                .filter(column -> Node.each(merged).contains(column.name()))
                .map(column -> Node.column(alias, column.name()))
                .toList();
    List<Node> expressions = Sql.concat(needed, named).stream().distinct().toList();
    Node unjoined =
        Node.of(
            Kind.SEQUENCE,
            Sql.concat(
                Sql.concat(Sql.concat(source.filter(), filter), query.grouping().columns()),
                query.calls().stream().map(Call::node).toList()));
    if (expressions.isEmpty()
        || expressions.stream().anyMatch(AggregateQuery::isWholeRow)
        || merged.stream().anyMatch(name -> unjoined.has(name::equals))) {
      return Optional.empty();
    }
    Map<Node, ColumnType> types = new LinkedHashMap<>();
    query
        .binding()
        .types(expressions, source)
        .forEach(type -> types.put(expressions.get(types.size()), type));
    List<Key> keys =
        types.entrySet().stream()
            .map(
                key ->
                    named.contains(key.getKey())
                        ? new Key(key.getKey(), key.getValue(), key.getKey().child(0).text())
                        : Key.of(key.getKey(), key.getValue()))
            .toList();
    boolean sound =
        above.stream().allMatch(node -> Variation.followsFrom(node, types, Set.of(alias)))
            && keys.stream()
                .allMatch(key -> key.type().transparent() || !named.contains(key.expression()));
    Source own = new Source(List.of(table), filter);
    return sound
        ? Optional.of(
            new Facts(
                query,
                own,
                keys,
                lookups,
                Optional.of(alias).filter(unused -> nested),
                padding.isPresent()))
        : Optional.empty();
  }

  /** Whether a row of NULLs adds nothing to a state, or else only one to the count of all rows. */
  private static boolean passesOverNulls(State state) {
    List<Input> present = state.rows().present();
    return state.rows().filter().isEmpty()
        && (present.isEmpty()
            ? countsRows(state)
            : present.stream()
                .allMatch(
                    input ->
                        input.expression().has(node -> node.is(Kind.COLUMN))
                            && Variation.isStrict(input.expression())));
  }

  private static boolean countsRows(State state) {
    return state.equals(State.count(Rows.ALL));
  }

  boolean hasLookups() {
    return !lookups.items().isEmpty();
  }

  Set<FromItem> items() {
    return source.fromItems();
  }

  /** The item of FROM that has a column. */
  Node tableOf(Node column) {
    return source.items().stream()
        .filter(item -> item.child(1).item().equals(column.item()))
        .findFirst()
        .orElseThrow();
  }

  /** The query's groups, from about so many that have these keys, of which several may be equal. */
  StatePlan merge(StatePlan groups, double expected) {
    StatePlan rows =
        hasLookups()
            ? Filter.of(
                new Join(
                    new ExpectRows(Merge.by(groups, keys), Math.round(expected)),
                    lookups.items(),
                    place),
                lookups.filter())
            : groups;
    if (padded) {
      PartialAggregation states = rows.schema().states();
      rows =
          new Restate(
              rows,
              new Schema(Key.of(query), states.nullable(true), List.of(), false),
              query.grouping().columns(),
              states.parts().stream()
                  .map(
                      part ->
                          countsRows(part.state())
                              ? new Restate.Padded(part)
                              : (Restate.Choice)
                                  new Restate.Conditional(Optional.empty(), part, Optional.empty()))
                  .toList());
    }
    return new Merge(
        rows,
        query.grouping().spelledOut(),
        Key.of(query),
        query.calls().stream().filter(Call::isGrouping).map(Call::node).toList());
  }
}
