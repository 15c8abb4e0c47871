package io.summa.cache;

import io.summa.catalog.ColumnType;
import io.summa.catalog.Entries;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Call;
import io.summa.query.Select;
import io.summa.query.Source;
import io.summa.query.Substitution;
import io.summa.state.Input;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * How a query's groups follow from an entry's: by joining further tables on its keys, filtering on
 * its keys and grouping again. Each step treats all the rows of a stored group alike, so it can be
 * done to the group's states instead.
 */
final class Derivation {

  private static final Set<String> COMPARISONS =
      Set.of(
          "=", "<>", "<", "<=", ">", ">=", "IS", "NOT", "NULL", "DISTINCT", "FROM", "ANY", "ALL");
  private static final Set<String> STEPS =
      Set.of("floor", "ceil", "ceiling", "width_bucket", "sign");

  private final AggregateQuery query;
  private final Entry entry;
  private final Map<Integer, Node> used = new TreeMap<>();
  private final Set<FromItem> aliases;
  private final Source further;

  /**
   * Checks that the query follows from the entry.
   *
   * @throws Declined with what differs, if it does not
   */
  Derivation(AggregateQuery query, Entry entry) {
    this.query = query;
    this.entry = entry;
    Entries.Shape wanted = Lookup.shape(query);
    Entries.Shape stored = entry.shape();
    requireAll(wanted.source(), stored.source(), "it also reads ");
    requireAll(wanted.filter(), stored.filter(), "it is filtered by ");
    if (stored.keys().isEmpty() && !wanted.keys().isEmpty()) {
      // Its one row stands even for no rows at all, and would make a group of them.
      throw new Declined("it is not grouped by " + wanted.keys().get(0));
    }
    List<Node> items = new ArrayList<>(query.source().items());
    items.removeIf(item -> stored.source().contains(item.sql()));
    for (Node item : items) {
      if (!Source.isTable(item.children())) {
        throw new Declined("it does not read " + item);
      }
    }
    List<Node> own = new ArrayList<>(query.source().items());
    own.removeAll(items);
    aliases = Select.items(own);
    List<Node> filter = new ArrayList<>(query.source().filter());
    filter.removeIf(condition -> stored.filter().contains(Source.signature(condition)));
    further = new Source(items, filter);
    filter.forEach(this::require);
    query.grouping().columns().forEach(this::require);
  }

  private static void requireAll(List<String> wanted, List<String> stored, String difference) {
    for (String part : stored) {
      if (!wanted.contains(part)) {
        throw new Declined(difference + part);
      }
    }
  }

  private void require(Node expression) {
    boolean merged = query.source().items().stream().anyMatch(item -> item.has(n -> n.is("USING")));
    List<Node> left =
        onKeys(expression)
            .find(
                n ->
                    (n.is(Kind.COLUMN) && aliases.contains(n.item()))
                        || (merged && n.is(Kind.NAME)));
    if (!left.isEmpty()) {
      throw new Declined("it is not grouped by " + left.get(0));
    }
    // As a key, floor(x) is as good for 0 as for -0. Inside an expression it is not.
    if (keyType(expression) == null
        && !(STEPS.contains(expression.text()) && isNumeric(expression))) {
      requireEqualTreatment(expression);
    }
  }

  /** 1.0 and 1.00 are one group, but their texts are two. A comparison cannot tell them apart. */
  private void requireEqualTreatment(Node node) {
    ColumnType type = keyType(node);
    if (type != null && !type.transparent()) {
      throw new Declined("equal values of its key " + node + " may differ under an expression");
    }
    if (type == null && !isBlind(node)) {
      node.children().forEach(this::requireEqualTreatment);
    }
  }

  private boolean isBlind(Node node) {
    if (node.collates()) {
      return false;
    } else if (node.is(Kind.CAST) && node.text().matches("smallint|integer|bigint")) {
      return isNumeric(node);
    }
    List<Node> parts = node.children();
    return node.is(Kind.BRACKETS)
        && parts.size() > 1
        && parts.stream().anyMatch(part -> part.is(Kind.WORD) && COMPARISONS.contains(part.text()))
        && parts.stream()
            .allMatch(
                part ->
                    part.is(Kind.WORD)
                        ? COMPARISONS.contains(part.text())
                        : keyType(part) != null || isNumeric(part) || !hasOpaqueKey(part));
  }

  /** Arithmetic, whose result depends on its operands' values alone. */
  private boolean isNumeric(Node node) {
    ColumnType type = keyType(node);
    if (type != null) {
      return Input.isNumber(type.name());
    }
    if (node.is(Kind.CALL) && STEPS.contains(node.text())) {
      return node.child(0).children().stream().allMatch(part -> part.is(",") || isNumeric(part));
    }
    if (node.split("/").size() > 1 && node.has(this::variesInScale)) {
      return false;
    }
    boolean arithmetic =
        (node.is(Kind.CAST) && Input.isNumber(node.text()))
            || (node.is(Kind.BRACKETS) && !node.children().isEmpty());
    return arithmetic
        ? node.children().stream().allMatch(this::isNumeric)
        : node.is(Kind.WORD) ? node.text().matches("[-+*/]") : !hasOpaqueKey(node);
  }

  /** A quotient has as many digits as its operands, so 1 / 3 may differ from 1.000 / 3. */
  private boolean variesInScale(Node node) {
    ColumnType type = keyType(node);
    return type != null
        && type.name().equals(Input.NUMERIC)
        && query.modifiedType(node).filter(name -> name.startsWith("numeric(")).isEmpty();
  }

  private boolean hasOpaqueKey(Node node) {
    return node.find(part -> keyType(part) != null).stream()
        .map(this::keyType)
        .anyMatch(type -> type != null && !type.transparent());
  }

  private @Nullable ColumnType keyType(Node node) {
    int index = entry.shape().keys().indexOf(node.sql());
    return index < 0 ? null : entry.keyTypes().get(index);
  }

  /** An expression of the query without the entry's keys, which are noted as used. */
  private Node onKeys(Node expression) {
    return new Substitution(
            node -> {
              int index = entry.shape().keys().indexOf(node.sql());
              if (index < 0) {
                return null;
              }
              used.put(index, node);
              return Node.word("NULL");
            },
            Map.of())
        .in(expression);
  }

  /** The entry's keys that the query reads, by their places in it. */
  Map<Integer, Node> keys() {
    return Collections.unmodifiableMap(used);
  }

  /** The tables and conditions that the entry lacks. */
  Source further() {
    return further;
  }

  /** Whether groups merge. A filter alone leaves each as it is. */
  boolean regroups() {
    return query.grouping().sets()
        || !further.items().isEmpty()
        || !entry.shape().keys().equals(Lookup.shape(query).keys())
        || (entry.shape().keys().isEmpty() && !further.filter().isEmpty())
        || query.calls().stream().anyMatch(Call::isGrouping);
  }

  /**
   * Whether the result depends on more than the entry, so that it may change while that is fresh.
   */
  boolean readsTables() {
    return !further.items().isEmpty()
        || Node.of(Kind.SEQUENCE, further.filter()).has(node -> node.is(Kind.RELATION))
        || query.grouping().columns().stream()
            .anyMatch(k -> onKeys(k).has(n -> n.is(Kind.RELATION)));
  }

  /** The steps, for people. */
  List<String> steps() {
    List<String> steps = new ArrayList<>();
    further.items().forEach(item -> steps.add("joined to " + item));
    further.filter().forEach(condition -> steps.add("filtered by " + condition));
    if (regroups()) {
      steps.add("rolled up from (" + String.join(", ", entry.shape().keys()) + ")");
    }
    return steps;
  }
}
