package io.summa.query;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Entries;
import io.summa.error.Declined;
import io.summa.state.Decomposition;
import io.summa.state.Input;
import io.summa.state.State;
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
import org.jspecify.annotations.Nullable;

/** One aggregating SELECT: a source, a grouping, the calls, and the clauses that finalize them. */
public final class AggregateQuery {
  private static final int CALLS_BETWEEN_PAUSES = 8;

  private final Binding binding;
  private final @Nullable QueryBlock queryBlock;
  private final Source source;
  private final Grouping grouping;
  private final List<Call> calls = new ArrayList<>();
  private final Map<Node, ColumnType> types = new HashMap<>();

  /** Reads a block with its own aliases and joins. */
  public static AggregateQuery asWritten(Select block, Scope scope, Binding binding) {
    return new AggregateQuery(block, Source.of(block), scope, binding);
  }

  /**
   * Reads a block in a form that stands alone, and that other spellings of it share.
   *
   * @throws Declined if it cannot stand alone
   */
  public static AggregateQuery canonical(Select block, Scope scope, Binding binding) {
    Select renamed = standalone(block, scope);
    return new AggregateQuery(renamed, Source.flat(renamed), Scope.TOP, binding);
  }

  /** The block that {@link #canonical} reads. */
  public static Select standalone(Select block, Scope scope) {
    Select inlined = new Select(scope.inline(block.node()));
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
    queryBlock = null;
    read(nodes.stream().distinct().toList(), Scope.TOP, false);
  }

  private AggregateQuery(Select given, Source rows, Scope scope, Binding binding) {
    QueryBlock written = QueryBlock.of(given, rows, binding);
    this.binding = binding;
    queryBlock = written;
    source = written.source();
    grouping = written.grouping();
    read(written.calls(), scope, given.isCorrelated());
  }

  private void read(List<Node> nodes, Scope scope, boolean correlated) {
    List<CallReader> readers = nodes.stream().map(node -> new CallReader(node, binding)).toList();
    List<Node> typed =
        Stream.concat(
                grouping.columns().stream().filter(key -> !Select.isGrouping(key)),
                readers.stream().flatMap(r -> r.parts().stream()))
            .toList();
    types.putAll(binding.types(typed, source, scope, correlated));
    for (CallReader reader : readers) {
      calls.add(reader.read(node -> type(node).name()));
      if (calls.size() % CALLS_BETWEEN_PAUSES == 0) {
        binding.probes().pause();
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

  /** The same with some further conditions, which its own must imply. */
  public AggregateQuery where(List<Node> implied) {
    return of(source.where(implied), grouping, calls.stream().map(Call::node).toList(), binding);
  }

  /** The same calls of the same rows, by other keys. */
  public AggregateQuery by(List<Node> keys) {
    return in(Grouping.by(keys));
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
    return Select.isGrouping(node)
        ? ColumnType.builtIn("integer", true)
        : Objects.requireNonNull(types.get(node));
  }

  public ColumnType type(State state) {
    return !state.type().equals(Input.NUMERIC) && state.operand().atom() instanceof Input input
        ? type(input.expression())
        : ColumnType.builtIn(Input.NUMERIC, false);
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
    return Node.of(Kind.SEQUENCE, source.items())
        .find(node -> node.is(Kind.QUERY) || relation(node, key) != null)
        .stream()
        .flatMap(list -> Stream.ofNullable(relation(list, key)))
        .findFirst()
        .flatMap(table -> binding.probes().modifiedType(table, key.child(0).text()));
  }

  /** Whether the inputs of a state have one scale in all rows. */
  public boolean hasFixedScale(State state) {
    return state.inputs().stream()
        .allMatch(
            input ->
                !input.type().equals(Input.NUMERIC)
                    || modifiedType(input.expression())
                        .filter(type -> !type.equals(Input.NUMERIC))
                        .isPresent());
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

  /** The parameters that are read for each row. */
  public List<Entries.Parameter> parameters() {
    List<String> types = binding.parameterTypes();
    return types.isEmpty()
        ? List.of()
        : rowLevel().find(Kind.PARAMETER).stream()
            .map(parameter -> Integer.valueOf(parameter.child(0).text()))
            .distinct()
            .sorted()
            .map(number -> new Entries.Parameter(number, types.get(number - 1)))
            .toList();
  }

  /** The first decomposition of each call. */
  public Map<Node, Decomposition> decompositions() {
    Map<Node, Decomposition> first = new LinkedHashMap<>();
    calls.stream()
        .filter(Call::decomposes)
        .forEach(call -> first.put(call.node(), call.decompositions().get(0)));
    return first;
  }

  /** The SELECT that it was read from. */
  public QueryBlock block() {
    return Objects.requireNonNull(queryBlock);
  }

  public Binding binding() {
    return binding;
  }
}
