package io.summa.cache;

import io.summa.cache.Entry.Stored;
import io.summa.cache.Family.Service;
import io.summa.query.AggregateQuery;
import io.summa.query.Call;
import io.summa.query.Groups;
import io.summa.query.Notes;
import io.summa.query.Source;
import io.summa.query.Tally;
import io.summa.sql.Sql;
import io.summa.state.Decomposition;
import io.summa.state.Merge;
import io.summa.state.Part;
import io.summa.state.Partials;
import io.summa.state.Pass;
import io.summa.state.Shortcut;
import io.summa.state.State;
import io.summa.state.StateColumns;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** The SQL that reads a query's groups from a family of entries. */
final class Reading {
  private final AggregateQuery query;
  private final Entry entry;
  private final Derivation derivation;
  private final Map<Node, String> modifiers = new HashMap<>();
  private final Map<Call, Service> services;

  private Reading(AggregateQuery query, Family family, Map<Call, Service> services) {
    this.query = query;
    this.entry = family.first();
    this.derivation = new Derivation(query, entry);
    this.services = services;
  }

  /** Gives nothing if a state is missing, and throws as {@link Derivation} does. */
  static Optional<Reading> of(AggregateQuery query, Family family) {
    Map<Call, Service> services = new LinkedHashMap<>();
    for (Call call : query.calls()) {
      if (!call.isGrouping()) {
        Optional<Service> service = family.serve(call);
        if (service.isEmpty()) {
          return Optional.empty();
        }
        services.put(call, service.get());
      }
    }
    return Optional.of(new Reading(query, family, services));
  }

  List<Long> entries() {
    return Stream.concat(
            Stream.of(entry.id()),
            services.values().stream()
                .flatMap(s -> s.states().values().stream())
                .map(Stored::entry))
        .distinct()
        .toList();
  }

  Derivation derivation() {
    return derivation;
  }

  Groups groups(String alias) {
    Map<Stored, State> read = new LinkedHashMap<>();
    Map<String, String> copies = new LinkedHashMap<>();
    Map<Node, String> values = new HashMap<>();
    services.forEach(
        (call, service) ->
            values.put(
                call.node(),
                shortcut(service)
                    .map(
                        shortcut ->
                            shortcut.sql(
                                copy -> alias + "." + copy(service.of(copy.state()), copy, copies)))
                    .orElseGet(() -> service.way().value(columns(service, alias, read)))));
    List<Call> groupings = query.calls().stream().filter(Call::isGrouping).toList();
    groupings.forEach(call -> values.put(call.node(), alias + ".p" + groupings.indexOf(call)));
    return new Groups(select(read, copies, groupings), alias, values);
  }

  /** The states themselves, to be merged further. */
  Tally tally() {
    Map<Node, Decomposition> ways = new LinkedHashMap<>();
    Map<State, Stored> places = new HashMap<>();
    services.forEach(
        (call, service) -> {
          ways.put(call.node(), service.way());
          service.states().forEach(places::putIfAbsent);
        });
    Partials partials = Partials.stored(List.copyOf(ways.values()));
    Map<Stored, State> read = new LinkedHashMap<>();
    List<String> targets = new ArrayList<>(Groups.keys(query.grouping().columns().size()));
    for (Part part : partials.parts()) {
      Stored stored = Objects.requireNonNull(places.get(part.state()));
      read.putIfAbsent(stored, part.state());
      targets.add(name(stored) + " AS " + partials.column(part));
    }
    return new Tally(
        Sql.select(targets, select(read, Map.of(), List.of())), partials, ways, 0, false);
  }

  /** Whether the calls agree on where each state is, as they must if it is to be one column. */
  boolean hasOnePlaceForEachState() {
    Map<State, Stored> places = new HashMap<>();
    return services.values().stream()
        .flatMap(service -> service.states().entrySet().stream())
        .filter(place -> place.getKey().principal().isRounded())
        .allMatch(
            place ->
                places
                    .computeIfAbsent(place.getKey(), state -> place.getValue())
                    .equals(place.getValue()));
  }

  private Optional<Shortcut> shortcut(Service service) {
    return derivation.regroups() || entry.keyTypes().isEmpty()
        ? Optional.empty()
        : service
            .way()
            .shortcut()
            .filter(shortcut -> shortcut.copies().stream().allMatch(service::has));
  }

  private static String copy(Stored stored, Shortcut.Copy copy, Map<String, String> copies) {
    String name = name(stored) + (copy.comoment() ? "c" : "f");
    String place = stored.entry() + ", " + stored.position() + ", " + copy.comoment();
    copies.put(name, "unnest((SELECT summa._floats(" + place + "))) AS " + name);
    return name;
  }

  /** A query that gives a row if these states must not answer, when there may be such a row. */
  Optional<String> guard() {
    Map<Stored, State> read = new LinkedHashMap<>();
    List<String> faults =
        services.values().stream()
            .filter(service -> shortcut(service).isEmpty())
            .flatMap(service -> service.way().faults(columns(service, "g", read)).stream())
            .distinct()
            .toList();
    return faults.isEmpty()
        ? Optional.empty()
        : Optional.of(
            "SELECT FROM ("
                + select(read, Map.of(), List.of())
                + " OFFSET 0) g WHERE "
                + String.join(" OR ", faults));
  }

  private static StateColumns columns(Service service, String alias, Map<Stored, State> read) {
    return state -> {
      read.putIfAbsent(service.of(state), state);
      return alias + "." + name(service.of(state));
    };
  }

  private static String name(Stored stored) {
    return "s" + stored.entry() + "_" + stored.position();
  }

  private String select(Map<Stored, State> read, Map<String, String> copies, List<Call> groupings) {
    List<Node> items =
        new ArrayList<>(List.of(Node.word("(" + stored(read, copies) + ") " + Derivation.ALIAS)));
    items.addAll(derivation.further().items());
    String from =
        new Source(items, derivation.further().filter().stream().map(derivation::onKeys).toList())
            .sql();
    List<String> inner = new ArrayList<>();
    List<String> outer = new ArrayList<>();
    for (Node key : query.grouping().columns()) {
      outer.add(Groups.key(inner.size()));
      String cast =
          modifiers.computeIfAbsent(
              key, k -> query.modifiedType(k).map(type -> "::" + type).orElse(""));
      inner.add(derivation.onKeys(key).sql() + cast + " AS " + Groups.key(inner.size()));
    }
    if (!derivation.regroups()) {
      read.keySet().forEach(stored -> inner.add(name(stored)));
      inner.addAll(copies.keySet());
      return "SELECT " + Sql.list(inner) + " " + from;
    }
    Pass pass = new Pass();
    read.forEach(
        (stored, state) ->
            outer.add(
                Merge.all(state, Derivation.ALIAS + "." + name(stored), pass::aggregate)
                    + " AS "
                    + name(stored)));
    for (Call call : groupings) {
      outer.add(
          pass.aggregate(derivation.onKeys(call.node()).sql()) + " AS p" + groupings.indexOf(call));
    }
    pass.aggregates().forEach((call, name) -> inner.add(call + " AS " + name));
    return Sql.select(outer, "SELECT " + Sql.list(inner) + " " + from + groupBy());
  }

  private String groupBy() {
    List<Node> parts = new ArrayList<>(query.grouping().clause());
    query.grouping().dependents().forEach(column -> parts.addAll(List.of(Node.word(","), column)));
    return parts.isEmpty()
        ? ""
        : " GROUP BY " + derivation.onKeys(Node.of(Kind.SEQUENCE, parts)).sql();
  }

  /** The series tells PostgreSQL's planner how many rows there are. */
  private String stored(Map<Stored, State> read, Map<String, String> copies) {
    List<String> columns = new ArrayList<>(List.of("generate_series(1, " + entry.groups() + ")"));
    for (int i = 0; i < entry.keyTypes().size(); i++) {
      columns.add(
          Layout.column(String.valueOf(entry.id()), i + 1, entry.keyTypes().get(i))
              + " AS "
              + Groups.key(i));
    }
    read.forEach(
        (stored, state) ->
            columns.add(
                Layout.column(String.valueOf(stored.entry()), stored.position(), query.type(state))
                    + " AS "
                    + name(stored)));
    columns.addAll(copies.values());
    return "SELECT " + Sql.list(columns);
  }

  void describe(Notes notes) {
    List<String> steps = derivation.steps();
    notes.add(
        "Cache hit: "
            + entry.groups()
            + " stored groups"
            + (steps.isEmpty() ? "" : ", " + String.join(", ", steps)));
    services.forEach(
        (call, service) -> {
          Notes states = notes.under(call.node() + " = " + service.way().formula());
          service.states().forEach((state, stored) -> describe(state, stored, states));
        });
  }

  static void describe(State state, Stored stored, Notes notes) {
    if (!state.isRounding()) {
      boolean same = stored.present().equals(state.rows().present());
      notes.add(
          state.text()
              + ": cached in entry "
              + stored.entry()
              + (same ? "" : ", whose counts prove that it covers the same rows"));
    }
  }
}
