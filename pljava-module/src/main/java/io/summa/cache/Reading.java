package io.summa.cache;

import io.summa.cache.AlignedEntries.Service;
import io.summa.cache.Entry.Column;
import io.summa.plan.CheckRounding;
import io.summa.plan.ExpectRows;
import io.summa.plan.Filter;
import io.summa.plan.Join;
import io.summa.plan.Key;
import io.summa.plan.Merge;
import io.summa.plan.Pages;
import io.summa.plan.Project;
import io.summa.plan.Schema;
import io.summa.plan.StatePlan;
import io.summa.plan.StoredEntry;
import io.summa.query.AggregateQuery;
import io.summa.query.Call;
import io.summa.query.Source;
import io.summa.rule.Notes;
import io.summa.state.Finalizer;
import io.summa.state.Part;
import io.summa.state.PartialAggregation;
import io.summa.state.Shortcut;
import io.summa.state.State;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;

/** How a query's groups are read from some aligned entries. */
final class Reading {
  // Milliseconds for one stored value: to read it, and to merge it with others.
  private static final double READ = 60e-6;
  private static final double MERGE = 100e-6;

  /** What to expect of a filter that reads only some pages, for the joins above it. */
  private static final long SOME_GROUPS = 1000;

  private final AggregateQuery query;
  private final Entry entry;
  private final Derivation derivation;
  private final Pages pages;
  private final Map<Node, Service> services;
  private final Map<Node, Finalizer> finalizers = new LinkedHashMap<>();
  private final Map<Part, Column> columns = new LinkedHashMap<>();

  private Reading(
      AggregateQuery query, Map<Node, Service> services, Entry entry, boolean mergeable) {
    this.query = query;
    this.entry = entry;
    this.services = services;
    derivation = new Derivation(query, entry);
    pages = PageRanges.of(query, entry, derivation.keys(), derivation.further().filter(), "");
    boolean asStored = !mergeable && !derivation.regroups();
    services.forEach((call, service) -> finalizers.put(call, finalizer(service, asStored)));
  }

  /**
   * Gives nothing if a state is missing, and throws as {@link Derivation} does.
   *
   * @param mergeable whether the groups will be merged further, which rules out copies
   */
  static Optional<Reading> of(AggregateQuery query, AlignedEntries entries, boolean mergeable) {
    Map<Node, Service> services = new LinkedHashMap<>();
    for (Call call : query.calls()) {
      if (!call.isGrouping()) {
        Optional<Service> service = entries.serve(call);
        if (service.isEmpty()) {
          return Optional.empty();
        }
        services.put(call.node(), service.get());
      }
    }
    Entry first =
        services.values().stream()
            .flatMap(service -> service.states().values().stream())
            .map(Column::entry)
            .findFirst()
            .orElse(entries.first());
    return Optional.of(new Reading(query, services, first, mergeable));
  }

  private Finalizer finalizer(Service service, boolean asStored) {
    Map<Shortcut.Copy, Part> copies = new LinkedHashMap<>();
    List<Shortcut.Copy> wanted =
        service.decomposition().shortcut().map(Shortcut::copies).orElse(List.of());
    if (asStored && wanted.stream().allMatch(copy -> service.of(copy).isPresent())) {
      wanted.forEach(
          copy ->
              copies.put(
                  copy, part(origin -> Part.of(copy, origin), service.of(copy).orElseThrow())));
    }
    Map<State, Part> parts = new LinkedHashMap<>();
    if (copies.isEmpty()) {
      service
          .states()
          .forEach(
              (state, column) ->
                  parts.put(
                      state, part(origin -> new Part(state, Part.Form.STATE, origin), column)));
    }
    return new Finalizer(service.decomposition(), parts, copies);
  }

  /** Two calls may take the same state from different scans. */
  private Part part(Function<String, Part> named, Column column) {
    for (int origin = 0; ; origin++) {
      Part part = named.apply(origin == 0 ? "" : String.valueOf(origin));
      if (columns.computeIfAbsent(part, unused -> column).equals(column)) {
        return part;
      }
    }
  }

  /** Those that it reads, and those on whose counts it rests. */
  List<Entry> entries() {
    Stream<Column> proving =
        proofs().stream().flatMap(proof -> Stream.of(proof.wider(), proof.narrower()));
    return Stream.concat(
            Stream.of(entry), Stream.concat(columns.values().stream(), proving).map(Column::entry))
        .distinct()
        .toList();
  }

  List<AlignedEntries.Proof> proofs() {
    return services.values().stream()
        .flatMap(service -> service.proofs().stream())
        .distinct()
        .toList();
  }

  /** The copies that it reads, each of which must be there for every group. */
  List<Column> copies() {
    return columns.entrySet().stream()
        .filter(column -> column.getKey().isCopy())
        .map(Map.Entry::getValue)
        .toList();
  }

  /** Stands for this reading from one attempt to the next. */
  List<Object> identity() {
    return List.of(
        Lookup.identity(query), columns.values().stream().map(Column::identity).toList());
  }

  Derivation derivation() {
    return derivation;
  }

  /** About how many groups it reads. */
  long groups() {
    return pages instanceof Pages.All ? entry.groups() : Math.min(entry.groups(), SOME_GROUPS);
  }

  double milliseconds() {
    return (double) groups()
        * (derivation.keys().size() + columns.size())
        * (READ + (derivation.regroups() ? MERGE : 0));
  }

  /**
   * The query's groups.
   *
   * @param slots the place of each entry among those that the statement reads
   * @param expected how many rows PostgreSQL should expect at least
   */
  StatePlan plan(ToIntFunction<Entry> slots, long expected) {
    StatePlan groups = groups(finalizers, slots);
    // An entry that is still to be filled may have far fewer groups than PostgreSQL thinks.
    long known =
        entry.isPlanned() || derivation.regroups() || !derivation.further().filter().isEmpty()
            ? 0
            : entry.groups();
    List<Key> keys = Key.of(query);
    List<Node> typed = keys.stream().map(key -> key.typedIn(query)).toList();
    if (expected > known + 1) {
      groups =
          new ExpectRows(
              derivation.regroups() ? groups : new Project(groups, keys, Key.expressions(keys)),
              expected - known);
    }
    boolean ready =
        !(groups instanceof ExpectRows)
            && groups.schema().keys().equals(keys)
            && typed.equals(Key.expressions(keys));
    return ready ? groups : new Project(groups, keys, typed);
  }

  /** The same groups, flagged where these states must not answer, if that can be. */
  Optional<StatePlan> guard(ToIntFunction<Entry> slots) {
    Map<Node, Finalizer> checked = new LinkedHashMap<>(finalizers);
    checked.values().removeIf(call -> !call.isRounded() && !call.decomposition().hasObjections());
    return checked.isEmpty()
        ? Optional.empty()
        : Optional.of(new CheckRounding(groups(checked, slots), true));
  }

  private StatePlan groups(Map<Node, Finalizer> calls, ToIntFunction<Entry> slots) {
    List<Key> keys = new ArrayList<>();
    List<StoredEntry.Place> places = new ArrayList<>();
    derivation
        .keys()
        .forEach(
            (index, key) -> {
              keys.add(Key.of(key, entry.keyTypes().get(index)));
              places.add(
                  new StoredEntry.Place(
                      slots.applyAsInt(entry), index + 1, entry.keyTypes().get(index)));
            });
    PartialAggregation states = PartialAggregation.of(calls, List.of());
    for (Part part : states.parts()) {
      Column column = Objects.requireNonNull(columns.get(part));
      places.add(
          new StoredEntry.Place(
              slots.applyAsInt(column.entry()), column.position(), query.type(part.state())));
    }
    StatePlan rows =
        new StoredEntry(
            new Schema(keys, states, List.of(), false), places, !entry.keyTypes().isEmpty(), pages);

    Source further = derivation.further();
    Set<FromItem> joined = further.fromItems();
    rows =
        Filter.of(
            rows, further.filter().stream().filter(condition -> !condition.reads(joined)).toList());
    if (!joined.isEmpty()) {
      rows =
          new Join(
              pages instanceof Pages.All ? rows : new ExpectRows(rows, groups()), further.items());
      rows =
          Filter.of(
              rows,
              further.filter().stream().filter(condition -> condition.reads(joined)).toList());
    }
    List<Node> groupings = query.calls().stream().filter(Call::isGrouping).map(Call::node).toList();
    return derivation.regroups()
        ? new Merge(rows, query.grouping().spelledOut(), Key.of(query), groupings)
        : rows;
  }

  /** Says where each state comes from. Those of a fill are scanned. */
  void describe(Notes notes, boolean miss) {
    List<String> steps = derivation.steps();
    if (!miss) {
      notes.add(
          (entry.isPlanned()
                  ? "Cache hit on what the query stores above"
                  : "Cache hit: " + entry.groups() + " stored groups")
              + (steps.isEmpty() ? "" : ", " + String.join(", ", steps)));
    }
    services.forEach(
        (call, service) -> {
          Notes states = notes.under(call + " = " + service.decomposition().formula());
          service.states().forEach((state, column) -> describe(state, column, states));
        });
  }

  private static void describe(State state, Column column, Notes notes) {
    if (!state.isRounding()) {
      boolean same = column.content().present().equals(state.rows().inputs());
      notes.add(
          state.text()
              + ": "
              + column.entry().found().map(found -> "cached in entry " + found.id()).orElse("scan")
              + (same ? "" : ", whose counts prove that it covers the same rows"));
    }
  }
}
