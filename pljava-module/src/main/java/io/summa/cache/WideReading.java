package io.summa.cache;

import io.summa.bucket.Proof;
import io.summa.bucket.Range;
import io.summa.catalog.ColumnType;
import io.summa.catalog.Wide;
import io.summa.error.Declined;
import io.summa.plan.Buckets;
import io.summa.plan.CheckRounding;
import io.summa.plan.ExactPass;
import io.summa.plan.Filter;
import io.summa.plan.Key;
import io.summa.plan.OtherRows;
import io.summa.plan.Pages;
import io.summa.plan.Project;
import io.summa.plan.Restate;
import io.summa.plan.Scan;
import io.summa.plan.Schema;
import io.summa.plan.Shared;
import io.summa.plan.StatePlan;
import io.summa.plan.StoredEntry;
import io.summa.plan.Union;
import io.summa.plan.WholeBuckets;
import io.summa.print.Slots;
import io.summa.query.AggregateQuery;
import io.summa.query.Grouping;
import io.summa.query.Source;
import io.summa.query.Variation;
import io.summa.rule.Notes;
import io.summa.sql.Sql;
import io.summa.state.Decomposition;
import io.summa.state.Input;
import io.summa.state.Part;
import io.summa.state.PartialAggregation;
import io.summa.state.State;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * How a query's groups are read from a wide entry, from its pending rows, and from the rows at the
 * edges of the range.
 */
final class WideReading {
  private final Lifting lifting;
  private final Facts facts;
  private final AggregateQuery query;
  private final Entry entry;
  private final Optional<Buckets> buckets;
  private final PartialAggregation states;
  private final List<Node> conditions;
  private final List<Node> evaluated = new ArrayList<>();
  private final Map<Integer, Node> keys = new TreeMap<>();
  private final Map<Part, Entry.Column> columns = new LinkedHashMap<>();
  private final List<Restate.Conditional> choices = new ArrayList<>();

  /**
   * Checks that the query follows from the entry.
   *
   * @throws Declined with what differs, if it does not
   */
  WideReading(Lifting lifting, Entry entry) {
    this.lifting = lifting;
    this.entry = entry;
    facts = lifting.facts();
    query = facts.query();
    buckets = entry.buckets();
    states = PartialAggregation.ofStates(query.decompositions(), List.of());
    conditions =
        facts.source().filter().stream()
            .filter(condition -> !entry.shape().filter().contains(Source.signature(condition)))
            .toList();
    evaluated.addAll(Sql.concat(Key.expressions(facts.keys()), conditions));
    lifting.calls().forEach(call -> evaluated.addAll(call.condition().stream().toList()));
    findKeys();
    findStates();
  }

  private void findKeys() {
    List<String> stored = entry.shape().keys();
    Map<Node, ColumnType> types = new HashMap<>();
    for (Node key :
        Node.of(Kind.SEQUENCE, evaluated)
            .find(
                node ->
                    !node.is(Kind.WORD)
                        && !node.is(Kind.SEQUENCE)
                        && stored.contains(node.sql()))) {
      keys.put(stored.indexOf(key.sql()), key);
    }
    evaluated.stream()
        .filter(key -> stored.contains(key.sql()))
        .forEach(key -> keys.put(stored.indexOf(key.sql()), key));
    keys.forEach((place, key) -> types.put(key, entry.keyTypes().get(place)));
    buckets.ifPresent(
        cut -> {
          types.put(cut.time().column(), ColumnType.builtIn(cut.time().type(), true));
          keys.put(entry.keyTypes().indexOf(ColumnType.BUCKET), cut.key().expression());
        });
    for (Node expression : evaluated) {
      if (stored.isEmpty() || !Variation.followsFrom(expression, types, facts.items())) {
        throw new Declined("its keys do not decide " + expression);
      }
    }
  }

  /**
   * States of the same signature in two calls must come from the same place, or they would be one
   * column.
   */
  private void findStates() {
    Map<State, Restate.Conditional> chosen = new HashMap<>();
    List<LiftedCall> calls = lifting.calls();
    Map<Node, Decomposition> variants =
        calls.stream().allMatch(call -> call.condition().isEmpty())
            ? query.decompositions()
            : AggregateQuery.of(
                    facts.source(),
                    Grouping.by(List.of()),
                    calls.stream().flatMap(call -> call.variants().stream()).toList(),
                    query.binding())
                .decompositions();
    for (LiftedCall call : calls) {
      for (State state : states.finalizer(call.call()).decomposition().states()) {
        Function<Node, Part> stored =
            variant ->
                stored(
                    call.counterpart(state, variant, Objects.requireNonNull(variants.get(variant)))
                        .orElseThrow(() -> new Declined("it lacks " + state.text())));
        chosen.putIfAbsent(
            state,
            new Restate.Conditional(
                call.condition(), stored.apply(call.stored()), call.otherwise().map(stored)));
      }
    }
    states.parts().forEach(part -> choices.add(Objects.requireNonNull(chosen.get(part.state()))));
  }

  private Part stored(State state) {
    Part part = new Part(state, Part.Form.STATE);
    columns.put(
        part,
        entry.columns().stream()
            .filter(
                column ->
                    column.content().fold().equals(state.fold())
                        && column.content().present().equals(state.rows().inputs())
                        && Set.copyOf(column.content().filter())
                            .equals(Set.copyOf(state.rows().conditions())))
            .findFirst()
            .orElseThrow(() -> new Declined("it lacks " + state.text())));
    return part;
  }

  Entry entry() {
    return entry;
  }

  Lifting lifting() {
    return lifting;
  }

  /** All that is evaluated for each stored group, as its bucket sees it. */
  List<Node> evaluated() {
    return evaluated.stream().map(this::sealed).toList();
  }

  private Node sealed(Node expression) {
    return lifting.sealed(expression, keys.values());
  }

  /** As in {@link StoredPlan#ranges}. */
  String range() {
    return lifting.range().map(Range::spans).orElse("");
  }

  /**
   * The query's groups, with an exact pass for any whose rounding may show.
   *
   * @param slot the place of the entry among those that the statement reads
   */
  StatePlan plan(int slot, Sizing.Verdict verdict) {
    List<Node> timeless = conditions.stream().filter(condition -> !readsTime(condition)).toList();
    StatePlan stored = Filter.of(stored(slot, timeless), timeless);
    Optional<WholeBuckets> whole = Optional.empty();
    UnaryOperator<Node> onKeys = UnaryOperator.identity();
    if (buckets.isPresent()) {
      Proof proof = new Proof(buckets.get().time(), evaluated(), query.source(), query.binding());
      whole =
          Optional.of(
              new WholeBuckets(
                  new Shared(stored, "stored"),
                  slot,
                  buckets.get(),
                  proof.of(buckets.get()),
                  verdict.sorted() && endsAtBound()
                      ? Optional.of(
                          new WholeBuckets.Retrial(
                              facts.tableOf(buckets.get().time().column()),
                              proof.until(buckets.get(), WholeBuckets.LAST)))
                      : Optional.empty()));
      onKeys = expression -> proof.at(sealed(expression), proof.start(buckets.get()));
      stored =
          Filter.of(whole.get(), conditions.stream().filter(this::readsTime).map(onKeys).toList());
    }
    boolean nullable = choices.stream().anyMatch(choice -> choice.condition().isPresent());
    Schema schema = new Schema(facts.keys(), states.nullable(nullable), List.of(), false);
    UnaryOperator<Node> mapped = onKeys;
    StatePlan restated =
        new Restate(
            stored,
            schema,
            Key.expressions(facts.keys()).stream().map(onKeys).toList(),
            choices.stream()
                .<Restate.Choice>map(
                    choice ->
                        new Restate.Conditional(
                            choice.condition().map(mapped), choice.part(), choice.otherwise()))
                .toList());
    StatePlan groups =
        facts.merge(
            Union.of(
                Sql.concat(List.of(restated), otherRows(slot, whole, verdict).stream().toList())),
            verdict.keys());
    if (states.isRounded()) {
      groups =
          new ExactPass(
              new CheckRounding(groups, false),
              Scan.of(query, states, groups.schema().values(), 0).in(Scan.Precision.EXACT));
    }
    List<Key> own = Key.of(query);
    List<Node> typed = own.stream().map(key -> key.typedIn(query)).toList();
    return typed.equals(Key.expressions(own)) ? groups : new Project(groups, own, typed);
  }

  private boolean endsAtBound() {
    return evaluated.stream()
        .anyMatch(node -> readsTime(node) && node.has(part -> part.is("<") || part.is("<=")));
  }

  private boolean readsTime(Node node) {
    return buckets.filter(cut -> sealed(node).has(cut.time().column()::equals)).isPresent();
  }

  private StatePlan stored(int slot, List<Node> timeless) {
    List<Key> read = new ArrayList<>();
    List<StoredEntry.Place> places = new ArrayList<>();
    Map<Integer, Node> some =
        keys.isEmpty() && columns.isEmpty() ? Map.of(0, Node.symbol("key")) : keys;
    some.forEach(
        (place, key) -> {
          ColumnType type = entry.keyTypes().get(place);
          read.add(
              type.equals(ColumnType.BUCKET) ? buckets.orElseThrow().key() : Key.of(key, type));
          places.add(new StoredEntry.Place(slot, place + 1, type));
        });
    columns.forEach(
        (part, column) ->
            places.add(new StoredEntry.Place(slot, column.position(), type(part.state()))));
    Pages pages =
        PageRanges.of(
            query,
            entry,
            keys,
            timeless,
            buckets.map(cut -> cut.around(Slots.wanted(slot))).orElse(""));
    return new StoredEntry(
        new Schema(
            read, PartialAggregation.of(Map.of(), List.copyOf(columns.keySet())), List.of(), false),
        places,
        true,
        pages);
  }

  private ColumnType type(State state) {
    return !state.type().equals(Input.NUMERIC) && state.operand().atom() instanceof Input input
        ? query.binding().types(List.of(input.expression()), facts.source()).get(0)
        : ColumnType.builtIn(Input.NUMERIC, false);
  }

  /** The pending rows of a join have passed the entry's conditions already. */
  private Optional<StatePlan> otherRows(
      int slot, Optional<WholeBuckets> whole, Sizing.Verdict verdict) {
    Wide wide = entry.wide().orElseThrow();
    if (!wide.maintained() && whole.isEmpty()) {
      return Optional.empty();
    }
    List<Node> filter = facts.source().items().size() > 1 ? conditions : facts.source().filter();
    List<Node> expressions = Key.expressions(facts.keys());
    Node read =
        Node.of(
            Kind.SEQUENCE,
            Sql.concat(Sql.concat(filter, expressions), List.copyOf(states.calls().keySet())));
    Set<FromItem> items = facts.items();
    Scan scan =
        new Scan(
            query,
            new Source(facts.source().items(), filter),
            Grouping.by(expressions),
            new Schema(facts.keys(), states, List.of(), false),
            Scan.Precision.FAST,
            0,
            false);
    // A bound would lead the index through the whole range, for each edge.
    Source table =
        new Source(
            facts.source().items(),
            facts.source().filter().stream()
                .filter(
                    condition ->
                        !conditions.contains(condition)
                            || (!readsTime(condition) && !condition.has(n -> n.is(Kind.QUERY))))
                .toList());
    return Optional.of(
        new OtherRows(
            scan,
            read.find(node -> node.is(Kind.COLUMN) && items.contains(node.item())).stream()
                .distinct()
                .toList(),
            slot,
            Optional.of(wide.carried()).filter(unused -> wide.maintained()),
            whole.map(
                own ->
                    new OtherRows.Edges(
                        table,
                        own.buckets().time(),
                        whole,
                        verdict.seeks(),
                        verdict.nullable() && lifting.range().orElseThrow().bounds().isEmpty()))));
  }

  void describe(Sizing.Verdict verdict, Notes notes) {
    notes.add(
        entry
            .found()
            .map(
                found ->
                    "Cache hit: wide entry "
                        + found.id()
                        + ", with "
                        + found.groups()
                        + " stored groups")
            .orElse("Cache miss: rewrite scans once and stores a wide entry"));
    buckets.ifPresent(
        cut ->
            notes.add(
                "Buckets along %s, with a grain of %s: about %d buckets in the range, and about %d rows at its edges"
                    .formatted(
                        cut.time().column(),
                        cut,
                        Math.round(verdict.buckets()),
                        Math.round(verdict.edges()))));
    buckets
        .filter(unused -> !verdict.seeks())
        .ifPresent(
            cut ->
                notes.add(
                    "The edges take a scan of the table. " + Sizing.advice(facts, cut.time())));
    conditions.stream()
        .filter(condition -> !readsTime(condition))
        .forEach(condition -> notes.add("Filtered on its keys by " + condition));
    facts.lookups().items().forEach(item -> notes.add("Joined on reading: " + item));
  }

  void describeCalls(Notes notes) {
    states
        .calls()
        .forEach(
            (call, finalizer) -> notes.add(call + " = " + finalizer.decomposition().formula()));
  }
}
