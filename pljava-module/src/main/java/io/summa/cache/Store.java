package io.summa.cache;

import io.summa.catalog.Json;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Source;
import io.summa.query.StateQuery;
import io.summa.state.Companions;
import io.summa.state.Decomposition;
import io.summa.state.State;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds and stores the entries for one query, through the extension's SQL functions. */
final class Store {
  private final Binding binding;
  private final AggregateQuery query;
  private final Reads reads;
  private @Nullable Upkeep upkeep;

  Store(Binding binding, AggregateQuery query, Reads reads) {
    this.binding = binding;
    this.query = query;
    this.reads = reads;
  }

  /** How widely to look. */
  enum Reach {
    /** Fresh entries of the query's own shape. */
    SAME,
    /** Fresh entries from which it may follow. */
    DERIVABLE,
    /** The same, and those that may be brought up to date. */
    BEHIND,
    /** Any entries over the same tables, for an explanation. */
    NEAR
  }

  List<Entry> find(Reach reach) {
    List<Json> needs = new ArrayList<>();
    query.grouping().columns().forEach(key -> addNeeds("", key, needs));
    query
        .source()
        .filter()
        .forEach(condition -> addNeeds(Source.signature(condition), condition, needs));
    List<State> states =
        query.calls().stream()
            .flatMap(c -> c.ways().stream())
            .flatMap(w -> w.states().stream())
            .toList();
    boolean onlyCounts = states.stream().allMatch(state -> state.kind() == State.Kind.COUNT);
    return shape()
        .write()
        .with("reach", reach.name())
        .with("basis", binding.basis())
        .with("needs", needs)
        .with("signatures", states.stream().map(State::text).distinct().toList())
        .with(
            "folds",
            states.stream()
                .filter(s -> onlyCounts || s.kind() != State.Kind.COUNT)
                .map(State::fold)
                .distinct()
                .toList())
        .sendTo(binding.database(), "_find_entries")
        .items()
        .stream()
        .map(Entry::read)
        .toList();
  }

  /** The columns that an entry's keys must mention, unless the entry has applied the condition. */
  private static void addNeeds(String condition, Node expression, List<Json> needs) {
    for (Node column :
        expression.has(n -> n.is(Kind.QUERY)) ? List.<Node>of() : expression.find(Kind.COLUMN)) {
      needs.add(
          Json.object()
              .with("condition", condition)
              .with("alias", column.text())
              .with("name", column.sql()));
    }
  }

  boolean hasRow(String guard) {
    return Json.object().with("query", guard).sendTo(binding.database(), "_has_row").flag("found");
  }

  /**
   * Gets ready to store entries.
   *
   * @throws Declined if nothing can be stored just now, whatever the query
   */
  void open() {
    String obstacle =
        Json.object().sendTo(binding.database(), "_fill_obstacle").optional("obstacle");
    if (obstacle != null) {
      reads.pass();
      throw new Declined(obstacle);
    }
    upkeep = Upkeep.of(query, binding).orElse(null);
  }

  /** Whether new entries have their groups by partition, and so are finer than the query's. */
  boolean splitsByPartition() {
    return upkeep != null && upkeep.partitionKey().isPresent();
  }

  private List<Node> keys() {
    Stream<Node> partition =
        Stream.ofNullable(upkeep).flatMap(each -> each.partitionKey().stream());
    return Stream.concat(query.grouping().columns().stream(), partition)
        .distinct()
        .sorted(Comparator.comparing(Node::sql))
        .toList();
  }

  private Shape shape() {
    Shape own = Shape.of(query);
    return new Shape(own.source(), own.filter(), keys().stream().map(Node::sql).toList());
  }

  /** Whether this shape has been asked for before, and put off. */
  boolean wasSeen(boolean note) {
    return shape().write().with("note", note).sendTo(binding.database(), "_sight").flag("seen");
  }

  boolean canRefresh(long id) {
    return Json.object().with("id", id).sendTo(binding.database(), "_can_refresh").flag("covered");
  }

  /** Replaces a stale entry by a fresh one, from the changes alone, or else removes it. */
  Optional<Entry> refresh(long id) {
    Json stored = Json.object().with("id", id).sendTo(binding.database(), "_refresh");
    return stored.get("id").isNull() ? Optional.empty() : Optional.of(added(stored));
  }

  /**
   * Scans the source once and stores the states of some decompositions, with their companions.
   *
   * @param exactly whether to scan every group exactly, and not only those in doubt
   */
  Entry fill(List<Decomposition> ways, boolean exactly, String alias) {
    List<Node> keys = keys();
    List<State> states =
        List.copyOf(Companions.with(ways.stream().flatMap(way -> way.states().stream()).toList()));
    Layout layout = new Layout(query, keys, states);
    StateQuery scan = layout.over(query.source());
    Stream<String> scans =
        exactly
            ? Stream.of(scan.exactScan())
            : Stream.of(true, false).map(daring -> scan.scan(ways, alias + "_first", daring));
    Json stored =
        shape()
            .write()
            .with("queries", scans.distinct().map(sql -> layout.gather(sql, false)).toList())
            .with("limit", layout.limit())
            .with("basis", binding.basis())
            .with("tables", binding.tables(query.rowLevel()))
            .with("aliases", query.source().aliases())
            .with(
                "key_columns",
                Node.of(Kind.SEQUENCE, keys).find(Kind.COLUMN).stream().map(Node::sql).toList())
            .with("key_types", keys.stream().map(key -> layout.type(key).write()).toList())
            .with("states", states.stream().map(Store::write).toList())
            .with("upkeep", upkeep == null ? null : upkeep.write(layout, ways))
            .sendTo(binding.database(), "_fill");
    String obstacle = stored.optional("obstacle");
    if (obstacle == null) {
      return added(stored);
    } else if (stored.flag("passing")) {
      reads.pass();
    } else if (splitsByPartition()) {
      upkeep = null;
      return fill(ways, exactly, alias);
    }
    throw new Declined(obstacle);
  }

  private Entry added(Json stored) {
    Entry entry = Entry.read(stored);
    reads.fill(entry.id());
    return entry;
  }

  private static Json write(State state) {
    return Json.object()
        .with("signature", state.isRounding() ? null : state.text())
        .with("fold", state.fold())
        .with("filter", state.rows().filter())
        .with("present", state.rows().present())
        .with("counts", state.kind() == State.Kind.COUNT);
  }
}
