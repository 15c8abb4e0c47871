package io.summa.query;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Json;
import io.summa.error.Declined;
import io.summa.sql.Sql;
import io.summa.state.Input;
import io.summa.state.State;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One aggregating SELECT: a source, a grouping, the calls, and the clauses that finalize them. */
public final class AggregateQuery {
  private static final int CALLS_BETWEEN_PAUSES = 8;

  private final Binding binding;
  private final Block block;
  private final Source source;
  private final Grouping grouping;
  private final List<Call> calls = new ArrayList<>();
  private final Map<Node, ColumnType> types = new HashMap<>();

  /** Reads a block with its own aliases and joins. */
  public static AggregateQuery asWritten(Block block, Scope scope, Binding binding) {
    return new AggregateQuery(block, Source.of(block), scope, binding);
  }

  /**
   * Reads a block in a form that stands alone, and that other spellings of it share.
   *
   * @throws Declined if it cannot stand alone
   */
  public static AggregateQuery canonical(Block block, Scope scope, Binding binding) {
    Block inlined = new Block(scope.inline(block.node()));
    if (inlined.isCorrelated()) {
      throw new Declined("it is a correlated subquery");
    }
    Block renamed = Aliases.canonical(inlined);
    return new AggregateQuery(renamed, Source.of(renamed).flattened(renamed), Scope.TOP, binding);
  }

  private AggregateQuery(Block given, Source rows, Scope scope, Binding binding) {
    Grouping written = Grouping.of(given.clause("GROUP BY"));
    List<Node> early = earlyConditions(given, written, binding);
    this.binding = binding;
    block = given.withNames();
    source = rows.where(early);
    List<Node> nodes = block.calls(binding);
    grouping = written.withDependents(dependents(written, nodes));
    refuseAmbiguity();

    List<CallReader> readers = nodes.stream().map(node -> new CallReader(node, binding)).toList();
    List<Node> typed =
        Stream.concat(
                grouping.columns().stream(), readers.stream().flatMap(r -> r.parts().stream()))
            .distinct()
            .toList();
    if (!typed.isEmpty()) {
      String probe =
          "SELECT "
              + Sql.list(typed.stream().map(Node::sql).toList())
              + " "
              + new Source(rows.items(), List.of()).sql();
      List<ColumnType> found =
          ColumnType.of(
              binding.database(), scope.enclose(probe, block.isCorrelated()), typed.size());
      for (int i = 0; i < typed.size(); i++) {
        types.put(typed.get(i), found.get(i));
      }
    }
    for (CallReader reader : readers) {
      calls.add(reader.read(node -> type(node).name()));
      if (calls.size() % CALLS_BETWEEN_PAUSES == 0) {
        Json.object().sendTo(binding.database(), "_pause");
      }
    }
  }

  /** PostgreSQL applies a HAVING on the keys before it aggregates, so it may guard an argument. */
  private static List<Node> earlyConditions(Block block, Grouping grouping, Binding binding) {
    return grouping.sets() || grouping.keys().isEmpty()
        ? List.of()
        : block.clause("HAVING").stream()
            .flatMap(having -> having.conjuncts().stream())
            .filter(
                c -> !c.has(n -> n.is(Kind.QUERY) || Block.isGrouping(n) || binding.isAggregate(n)))
            .filter(c -> grouping.keys().stream().noneMatch(key -> key.has(binding::returnsSet)))
            .toList();
  }

  private List<Node> dependents(Grouping written, List<Node> nodes) {
    Set<String> own = block.aliases();
    Map<Node, String> known = new HashMap<>();
    written.keys().forEach(key -> known.put(key, ""));
    Map<Node, String> values = new HashMap<>();
    nodes.forEach(node -> values.put(node, ""));
    return substitute(block.output(), known, values)
        .find(node -> node.is(Kind.COLUMN) && own.contains(node.text()));
  }

  private void refuseAmbiguity() {
    if (grouping.columns().stream().anyMatch(AggregateQuery::isWholeRow)) {
      throw new Declined("it groups by a whole row");
    }
    for (Node key : grouping.keys()) {
      if (key.is(Kind.NAME)
          && block.output().find(Kind.QUERY).stream().anyMatch(q -> q.has(key::equals))) {
        throw new Declined("a subquery may refer to " + key + ", a merged column of a join");
      }
    }
  }

  static boolean isWholeRow(Node node) {
    return node.bare().is(Kind.COLUMN) && node.bare().child(0).is("*");
  }

  public Source source() {
    return source;
  }

  public Grouping grouping() {
    return grouping;
  }

  public List<Call> calls() {
    return List.copyOf(calls);
  }

  /** The type of a key, or of an input of a call. */
  public ColumnType type(Node node) {
    return Objects.requireNonNull(types.get(node));
  }

  public ColumnType type(State state) {
    return !state.type().equals(Input.NUMERIC) && state.operand().atom() instanceof Input input
        ? type(Node.word(input.sql()))
        : new ColumnType(Input.NUMERIC, null, true, false);
  }

  /**
   * A key's type with its modifier, as in varchar(5), where it is a column or a cast that has one.
   */
  public Optional<String> modifiedType(Node key) {
    if (key.is(Kind.CAST)) {
      return Optional.of(key.text());
    }
    if (!type(key).name().matches("(\"?bit|bpchar|character|numeric|time|interval).*")) {
      return Optional.empty();
    }
    // A WITH query that was put in place may use the same alias for something else.
    return Node.of(Kind.SEQUENCE, source.items())
        .find(node -> node.is(Kind.QUERY) || relation(node, key) != null)
        .stream()
        .filter(node -> !node.is(Kind.QUERY))
        .findFirst()
        .map(
            list ->
                Json.object()
                    .with("relation", relation(list, key))
                    .with("column", key.child(0).text()))
        .map(column -> column.sendTo(binding.database(), "_column_type").optional("type"));
  }

  /** The relation among a node's children to which a column belongs under its own name. */
  private static @Nullable String relation(Node list, Node column) {
    for (int i = 1; column.is(Kind.COLUMN) && i < list.children().size(); i++) {
      if (list.child(i - 1).is(Kind.RELATION) && list.child(i).sql().equals(column.text())) {
        return list.child(i - 1).text();
      }
    }
    return null;
  }

  /** All that is evaluated for each row. */
  public Node rowLevel() {
    List<Node> parts = new ArrayList<>(source.items());
    parts.addAll(source.filter());
    parts.addAll(grouping.columns());
    calls.forEach(call -> parts.add(call.node()));
    return Node.of(Kind.SEQUENCE, parts);
  }

  /** The finalizing SELECT over a relation that has a row for each group. */
  public Node finish(Groups groups) {
    Map<Node, String> keys = new HashMap<>();
    List<Node> columns = grouping.columns();
    for (int i = 0; i < columns.size(); i++) {
      keys.put(columns.get(i), groups.alias() + "." + Groups.key(i));
    }
    List<Node> clauses = new ArrayList<>();
    for (Node clause : substitute(block.output(), keys, groups.values()).children()) {
      boolean having = clause.text().equals("HAVING");
      clauses.add(having ? new Node(Kind.CLAUSE, "WHERE", clause.children()) : clause);
    }
    clauses.add(1, Node.word("\nFROM (" + groups.sql() + ") " + groups.alias()));
    return Node.of(Kind.SEQUENCE, clauses);
  }

  /** Puts SQL in place of keys and calls. A subquery has its own calls, and sees only columns. */
  public static Node substitute(Node node, Map<Node, String> keys, Map<Node, String> values) {
    if (node.is(Kind.QUERY)) {
      return node.replace(inner -> inner.is(Kind.COLUMN) ? replacement(inner, keys) : null);
    }
    Node replacement =
        replacement(node, node.is(Kind.CALL) && values.containsKey(node) ? values : keys);
    if (replacement != null) {
      return replacement;
    }
    List<Node> children = new ArrayList<>();
    for (int i = 0; i < node.children().size(); i++) {
      boolean label =
          i > 0
              && (node.child(i - 1).is("AS") || node.child(i - 1).is("OVER"))
              && node.child(i).is(Kind.NAME);
      children.add(label ? node.child(i) : substitute(node.child(i), keys, values));
    }
    return node.with(children);
  }

  private static @Nullable Node replacement(Node node, Map<Node, String> replacements) {
    String sql = node.is(Kind.WORD) || node.is(Kind.LITERAL) ? null : replacements.get(node);
    if (sql == null) {
      return null;
    }
    return Node.word(node.is(Kind.COLUMN) || node.is(Kind.NAME) ? sql : "(" + sql + ")");
  }
}
