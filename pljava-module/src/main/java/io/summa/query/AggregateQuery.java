package io.summa.query;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Json;
import io.summa.error.Declined;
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
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One aggregating SELECT: a source, a grouping, the calls, and the clauses that finalize them. */
public final class AggregateQuery {
  private static final int CALLS_BETWEEN_PAUSES = 8;

  private final Binding binding;
  private final @Nullable Outline outline;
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
    Block renamed = standalone(block, scope);
    return new AggregateQuery(renamed, Source.flat(renamed), Scope.TOP, binding);
  }

  /** The block that {@link #canonical} reads. */
  public static Block standalone(Block block, Scope scope) {
    Block inlined = new Block(scope.inline(block.node()));
    if (inlined.isCorrelated()) {
      throw new Declined("it is a correlated subquery");
    }
    return Aliases.canonical(inlined);
  }

  /**
   * A state query that no user wrote, from parts that are in canonical form.
   *
   * @throws Declined if a call does not decompose
   */
  public static AggregateQuery of(
      Source source, Grouping grouping, List<Node> calls, Binding binding) {
    AggregateQuery query = new AggregateQuery(source, grouping, calls, binding);
    query.requireStates();
    return query;
  }

  private AggregateQuery(Source source, Grouping grouping, List<Node> nodes, Binding binding) {
    this.binding = binding;
    this.source = source;
    this.grouping = grouping;
    outline = null;
    read(nodes.stream().distinct().toList(), Scope.TOP, false);
  }

  private AggregateQuery(Block given, Source rows, Scope scope, Binding binding) {
    Outline written = Outline.of(given, rows, binding);
    this.binding = binding;
    outline = written;
    source = written.source();
    grouping = written.grouping();
    read(written.calls(), scope, given.isCorrelated());
  }

  private void read(List<Node> nodes, Scope scope, boolean correlated) {
    List<CallReader> readers = nodes.stream().map(node -> new CallReader(node, binding)).toList();
    List<Node> typed =
        Stream.concat(
                grouping.columns().stream().filter(key -> !Block.isGrouping(key)),
                readers.stream().flatMap(r -> r.parts().stream()))
            .toList();
    types.putAll(binding.types(typed, source, scope, correlated));
    for (CallReader reader : readers) {
      calls.add(reader.read(node -> type(node).name()));
      if (calls.size() % CALLS_BETWEEN_PAUSES == 0) {
        Json.object().sendTo(binding.database(), "_pause");
      }
    }
  }

  /** Declines unless every call has states, and each row belongs to one group. */
  public void requireStates() {
    for (Call call : calls) {
      if (!call.decomposes() && !call.isGrouping()) {
        throw new Declined(call.node() + " needs the rows themselves, since " + call.reason());
      }
    }
    if (grouping.keys().stream().anyMatch(key -> key.has(binding::returnsSet))) {
      throw new Declined("a key calls a set-returning function");
    }
  }

  /** The same calls of the same rows, by other keys. */
  public AggregateQuery by(List<Node> keys) {
    return in(Grouping.by(keys));
  }

  public AggregateQuery where(Node condition) {
    return of(
        source.where(List.of(condition)),
        grouping,
        calls.stream().map(Call::node).toList(),
        binding);
  }

  public AggregateQuery in(Grouping other) {
    return of(source, other, calls.stream().map(Call::node).toList(), binding);
  }

  public static boolean isWholeRow(Node node) {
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
    if (types.containsKey(key)
        && !type(key).name().matches("(\"?bit|bpchar|character|numeric|time|interval).*")) {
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
    return Objects.requireNonNull(outline).finish(groups);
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
