package io.summa.cache;

import java.util.function.UnaryOperator;
import io.summa.catalog.ColumnType;
import io.summa.catalog.Json;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Grouping;
import io.summa.query.Groups;
import io.summa.query.Source;
import io.summa.query.StateQuery;
import io.summa.sql.Sql;
import io.summa.state.Companions;
import io.summa.state.Decomposition;
import io.summa.state.Input;
import io.summa.state.Rows;
import io.summa.state.State;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/** Finds and stores the entries for one query, through the extension's SQL functions. */
record Store(Binding binding, AggregateQuery query, Reads reads) {
  /** The most values in one entry, which keeps it far below PostgreSQL's limit for one datum. */
  private static final int CELLS = 8_000_000;

  /** How widely to look. */
  enum Reach {
    /** Fresh entries of the query's own shape. */
    SAME,
    /** Fresh entries from which it may follow. */
    DERIVABLE,
    /** Any entries over the same tables, for an explanation. */
    NEAR
  }

  List<Entry> find(Reach reach) {
    List<Json> needs = new ArrayList<>();
    query.grouping().columns().forEach(key -> addNeeds("", key, needs));
    query.source().filter().forEach(condition -> addNeeds(Source.signature(condition), condition, needs));
    List<State> states =
        query.calls().stream().flatMap(c -> c.ways().stream()).flatMap(w -> w.states().stream()).toList();
    boolean onlyCounts = states.stream().allMatch(state -> state.kind() == State.Kind.COUNT);
    return Shape.of(query)
        .write()
        .with("reach", reach.name())
        .with("basis", binding.basis())
        .with("needs", needs)
        .with(
            "folds",
            states.stream().filter(s -> onlyCounts || s.kind() != State.Kind.COUNT).map(State::fold).distinct().toList())
        .sendTo(binding.database(), "_find_entries")
        .items()
        .stream()
        .map(Entry::read)
        .toList();
  }

  /** The columns that an entry's keys must mention, unless the entry has applied the condition. */
  private static void addNeeds(String condition, Node expression, List<Json> needs) {
    for (Node column : expression.has(n -> n.is(Kind.QUERY)) ? List.<Node>of() : expression.find(Kind.COLUMN)) {
      needs.add(Json.object().with("condition", condition).with("alias", column.text()).with("name", column.sql()));
    }
  }

  boolean hasRow(String guard) {
    return Json.object().with("query", guard).sendTo(binding.database(), "_has_row").flag("found");
  }

  /** Says why a fill would be refused now, whatever the query. */
  void requireWritable() {
    String obstacle = Json.object().sendTo(binding.database(), "_fill_obstacle").optional("obstacle");
    if (obstacle != null) {
      reads.pass();
      throw new Declined(obstacle);
    }
  }

  /**
   * Scans the source once and stores the states of some decompositions, with their companions.
   *
   * @param exactly whether to scan every group exactly, and not only those in doubt
   */
  Entry fill(List<Decomposition> ways, boolean exactly, String alias) {
    List<Node> keys =
        query.grouping().columns().stream().sorted(Comparator.comparing(Node::sql)).toList();
    List<State> states =
        List.copyOf(Companions.with(ways.stream().flatMap(way -> way.states().stream()).toList()));
    StateQuery scan = new StateQuery(query.source(), Grouping.by(keys), states, List.of());
    List<String> columns = new ArrayList<>();
    keys.forEach(key -> columns.add(column(Groups.key(columns.size()), query.type(key))));
    states.forEach(state -> columns.add(column(scan.column(state), query.type(state))));
    int limit = CELLS / columns.size();
    String order = Sql.list(IntStream.range(0, keys.size()).mapToObj(Groups::key).toList());
    List<String> scans =
        exactly
            ? List.of(scan.exactScan())
            : List.of(scan.scan(ways, alias + "_first", true), scan.scan(ways, alias + "_first", false));
    UnaryOperator<String> gather = sql ->
        ("SELECT count(*), sum(" + scan.column(State.count(Rows.ALL)) + "), ARRAY[" + Sql.list(columns) + "]")
            + (" FROM (SELECT * FROM (" + sql)
            + (") scanned" + (keys.isEmpty() ? "" : " ORDER BY " + order) + " LIMIT " + limit + ") sorted");
    Json stored =
        Shape.of(query)
            .write()
            .with("queries", scans.stream().distinct().map(gather).toList())
            .with("limit", limit)
            .with("basis", binding.basis())
            .with("tables", binding.tables(query.rowLevel()))
            .with("aliases", query.source().aliases())
            .with("key_columns", Node.of(Kind.SEQUENCE, keys).find(Kind.COLUMN).stream().map(Node::sql).toList())
            .with("key_types", keys.stream().map(key -> query.type(key).write()).toList())
            .with("states", states.stream().map(Store::write).toList())
            .sendTo(binding.database(), "_fill");
    String obstacle = stored.optional("obstacle");
    if (obstacle != null) {
      if (stored.flag("passing")) {
        reads.pass();
      }
      throw new Declined(obstacle);
    }
    Entry entry = Entry.read(stored);
    reads.fill(entry.id());
    return entry;
  }

  private static String column(String name, ColumnType type) {
    String values = "array_agg(" + name + ")";
    return (type.name().equals(Input.NUMERIC)
            ? "ROW(" + values + ", NULL)"
            : "ROW(NULL, summa._text(" + values + "))")
        + "::summa._column";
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
