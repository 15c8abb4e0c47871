package io.summa.cache;

import io.summa.catalog.Entries;
import io.summa.catalog.Entries.Reach;
import io.summa.catalog.Wide;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Call;
import io.summa.query.Source;
import io.summa.sql.Sql;
import io.summa.state.Rows;
import io.summa.state.State;
import io.summa.state.StateKind;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Finds the entries that may serve a query: those that are stored, and those that the plan will
 * fill.
 */
final class Lookup {
  private static final int MOST = 16;

  private final Binding binding;
  private final Entries entries;
  private final Experience experience;
  private final Map<Long, Entry> stored = new LinkedHashMap<>();
  private final Map<Entries.Search, List<Entries.Found>> answers = new HashMap<>();
  private final List<Entry> planned = new ArrayList<>();

  Lookup(Binding binding, Entries entries, Experience experience) {
    this.binding = binding;
    this.entries = entries;
    this.experience = experience;
  }

  static Entries.Shape shape(AggregateQuery query) {
    return new Entries.Shape(
        Node.each(query.source().items()),
        query.source().filter().stream().map(Source::signature).toList(),
        Node.each(query.grouping().columns()));
  }

  /** Stands for a query from one attempt to the next. */
  static List<Object> identity(AggregateQuery query) {
    return List.of(
        shape(query), query.grouping().sql(), query.calls().stream().map(Call::node).toList());
  }

  void plan(Entry entry) {
    planned.add(entry);
  }

  /** Those of a SELECT's own shape that earlier ones have met, which takes no call. */
  List<Entry> known(AggregateQuery query) {
    Entries.Shape own = shape(query);
    return best(
        query,
        Stream.concat(stored.values().stream(), planned.stream())
            .filter(entry -> entry.shape().equals(own) && hasParameters(query, entry.fill())));
  }

  /** Those of a shape that have the most of a query's states. */
  List<Entry> same(AggregateQuery query, Entries.Shape shape) {
    return Sql.concat(
        usable(query, shape, Reach.SAME),
        best(query, planned.stream().filter(entry -> entry.shape().equals(shape))));
  }

  /** Those of other shapes, from which the query may follow. */
  List<Entry> derivable(AggregateQuery query) {
    Entries.Shape own = shape(query);
    return Sql.concat(
        usable(query, own, Reach.DERIVABLE),
        best(query, planned.stream().filter(entry -> !entry.shape().equals(own))));
  }

  /**
   * A long query meets any number of entries. Those with the most of its states are worth trying.
   */
  private static List<Entry> best(AggregateQuery query, Stream<Entry> candidates) {
    List<Entry> all = candidates.toList();
    if (all.size() <= MOST) {
      return all;
    }
    List<Optional<String>> wanted =
        states(query).stream().map(state -> Optional.of(state.text())).toList();
    return all.stream()
        .sorted(
            Comparator.comparingLong(
                entry ->
                    -entry.columns().stream()
                        .filter(column -> wanted.contains(column.content().signature()))
                        .count()))
        .limit(MOST)
        .toList();
  }

  private static List<State> states(AggregateQuery query) {
    return query.calls().stream()
        .flatMap(call -> call.decompositions().stream())
        .flatMap(each -> each.states().stream())
        .toList();
  }

  /**
   * The wide entries of a source whose conditions are all among its own. Each is new, since a plan
   * may read one for several ranges.
   */
  List<Entry> wide(AggregateQuery query, Source source) {
    Entries.Shape shape =
        new Entries.Shape(
            Node.each(source.items()),
            Sql.concat(
                source.filter().stream().map(Source::signature).toList(), List.of(Wide.COVERED)),
            List.of());
    return find(query, shape, Reach.WIDE).stream()
        .filter(
            found ->
                found.description().wide().isPresent()
                    && !experience.isUnusable(found.id())
                    && hasParameters(query, found.fill()))
        .map(Entry::new)
        .toList();
  }

  /** The conditions of the entries that have the query's source, and conditions that it lacks. */
  List<String> otherConditions(AggregateQuery query) {
    return find(query, shape(query), Reach.OVERLAPPING).stream()
        .filter(found -> found.fill().isEmpty())
        .flatMap(found -> found.description().shape().filter().stream())
        .distinct()
        .toList();
  }

  /** The closest entries over the same tables, whatever their state. */
  List<Entry> near(AggregateQuery query) {
    return find(query, shape(query), Reach.NEAR).stream().map(Entry::new).toList();
  }

  private List<Entry> usable(AggregateQuery query, Entries.Shape shape, Reach reach) {
    return find(query, shape, reach).stream()
        .filter(found -> !experience.isUnusable(found.id()) && hasParameters(query, found.fill()))
        .map(found -> stored.computeIfAbsent(found.id(), id -> new Entry(found)))
        .toList();
  }

  /**
   * An entry that reads a parameter is filled again for each of its values, which only a query that
   * reads it too should pay for.
   */
  private static boolean hasParameters(AggregateQuery query, Optional<Entries.Fill> fill) {
    return fill.isEmpty() || query.parameters().containsAll(fill.get().parameters());
  }

  private List<Entries.Found> find(AggregateQuery query, Entries.Shape shape, Reach reach) {
    List<Entries.Need> needs = new ArrayList<>();
    if (reach == Reach.DERIVABLE) {
      query.grouping().columns().forEach(key -> addNeeds("", key, needs));
      query
          .source()
          .filter()
          .forEach(condition -> addNeeds(Source.signature(condition), condition, needs));
    }
    List<State> states = states(query);
    boolean onlyCounts = states.stream().allMatch(state -> state.kind() == StateKind.COUNT);
    return answers.computeIfAbsent(
        new Entries.Search(
            reach,
            shape,
            needs,
            states.stream().map(State::text).distinct().toList(),
            Sql.concat(states, List.of(State.count(Rows.ALL))).stream()
                .filter(state -> onlyCounts || state.kind() != StateKind.COUNT)
                .map(State::fold)
                .distinct()
                .toList(),
            binding.dependencies().stamp(),
            binding.dependencies().path()),
        entries::find);
  }

  private static void addNeeds(String condition, Node expression, List<Entries.Need> needs) {
    for (Node column :
        expression.has(n -> n.is(Kind.QUERY)) ? List.<Node>of() : expression.find(Kind.COLUMN)) {
      needs.add(new Entries.Need(condition, column.item().alias(), column.sql()));
    }
  }
}
