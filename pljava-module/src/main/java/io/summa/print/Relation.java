package io.summa.print;

import io.summa.plan.Join;
import io.summa.plan.Schema;
import io.summa.query.Joins;
import io.summa.query.Substitution;
import io.summa.sql.Sql;
import io.summa.state.Part;
import io.summa.state.PartialAggregation;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import java.util.stream.IntStream;

/**
 * A plan as the FROM and WHERE clauses of a SELECT above it.
 *
 * @param joined whether other tables are there, whose columns may have any names
 */
record Relation(SqlText from, List<String> where, Schema schema, FromItem alias, boolean joined) {
  /** The same under some further conditions. */
  Relation where(List<String> conditions) {
    return new Relation(from, Sql.concat(where, conditions), schema, alias, joined);
  }

  /** Each group with the rows of some further items. */
  Relation join(Join node) {
    List<Node> items = new ArrayList<>(node.items().stream().map(onKeys()::in).toList());
    node.place()
        .ifPresent(
            table ->
                items.set(0, Joins.replace(items.get(0), table, List.of(Node.word(from.at(1))))));
    SqlText all = node.place().isPresent() ? new SqlText() : from.add(", ");
    return new Relation(all.add(Sql.list(Node.each(items))), where, schema, alias, true);
  }

  /** What stands before the name of one of the plan's columns. */
  String prefix() {
    return joined ? alias.alias() + "." : "";
  }

  List<String> columns(List<String> names) {
    return names.stream().map(name -> prefix() + name).toList();
  }

  /** Expressions over the plan's keys, as they read its columns. */
  Substitution onKeys() {
    Map<Node, Node> keys = new HashMap<>();
    List<Node> columns = schema.keysOf(alias);
    for (int i = 0; i < columns.size(); i++) {
      keys.put(schema.keys().get(i).expression(), columns.get(i));
    }
    return Substitution.of(keys, Map.of());
  }

  List<String> over(List<Node> expressions) {
    Substitution keys = onKeys();
    return expressions.stream().map(expression -> keys.in(expression).sql()).toList();
  }

  /** Some expressions as the keys of another schema. */
  List<String> keys(List<Node> expressions, Schema output) {
    return named(over(expressions), output.keyNames());
  }

  /** Each part and any flag, merged under its own name. The filter may be empty. */
  List<String> merged(String filter) {
    return merged((part, column) -> part.merge(column, filter), filter);
  }

  /** The same, with the state of no rows in place of NULL. */
  List<String> mergedOrIdentity() {
    return merged(
        (part, column) ->
            part.form() == Part.Form.STATE
                ? part.state().orIdentity(part.merge(column, ""))
                : part.merge(column, ""),
        "");
  }

  private List<String> merged(BiFunction<Part, String, String> merge, String filter) {
    List<String> merged = new ArrayList<>();
    PartialAggregation states = schema.states();
    states
        .parts()
        .forEach(
            part ->
                merged.add(
                    merge.apply(part, prefix() + states.name(part)) + " AS " + states.name(part)));
    if (schema.flagged()) {
      merged.add("bool_or(" + prefix() + Schema.FLAG + ")" + filter + " AS " + Schema.FLAG);
    }
    return merged;
  }

  SqlText select(List<String> targets) {
    return SqlText.select(targets).line("FROM ").add(from).where(where);
  }

  static List<String> named(List<String> values, List<String> names) {
    return IntStream.range(0, values.size())
        .mapToObj(
            i ->
                values.get(i).equals(names.get(i))
                    ? names.get(i)
                    : values.get(i) + " AS " + names.get(i))
        .toList();
  }
}
