package io.summa.plan;

import io.summa.sql.Sql;
import io.summa.state.Labels;
import io.summa.state.PartialAggregation;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The columns of a plan, in this order.
 *
 * @param values finished results, each known by its call
 * @param flagged whether a last column tells of each row if it must not be used
 */
public record Schema(
    List<Key> keys, PartialAggregation states, List<Node> values, boolean flagged) {
  public static final String FLAG = "too_rough";

  public Schema {
    keys = List.copyOf(keys);
    values = List.copyOf(values);
  }

  public Schema by(List<Key> others) {
    return new Schema(others, states, values, flagged);
  }

  public Schema with(PartialAggregation others) {
    return new Schema(keys, others, values, flagged);
  }

  public Schema flagged(boolean other) {
    return new Schema(keys, states, values, other);
  }

  public List<String> keyNames() {
    Labels labels = new Labels();
    return keys.stream().map(key -> labels.unique(key.label())).toList();
  }

  public String name(Key key) {
    return keyNames().get(keys.indexOf(key));
  }

  public List<String> valueNames() {
    Labels labels = new Labels();
    return values.stream().map(call -> labels.unique("value_" + Labels.of(call))).toList();
  }

  /** The columns that a merge works on: the parts, and any flag. */
  public List<String> mergeable() {
    return Sql.concat(
        states.parts().stream().map(states::name).toList(), flagged ? List.of(FLAG) : List.of());
  }

  /** All but the keys. */
  public List<String> contents() {
    List<String> names = new ArrayList<>(states.parts().stream().map(states::name).toList());
    names.addAll(valueNames());
    names.addAll(flagged ? List.of(FLAG) : List.of());
    return names;
  }

  public List<String> names() {
    return Sql.concat(keyNames(), contents());
  }

  /** The keys as columns of the plan under an alias. */
  public List<Node> keysOf(FromItem alias) {
    return keyNames().stream().map(name -> Node.column(alias, name)).toList();
  }

  /** The same for the result of each call. */
  public Map<Node, Node> valuesOf(FromItem alias) {
    Map<Node, Node> columns = new LinkedHashMap<>();
    List<String> names = valueNames();
    for (int i = 0; i < names.size(); i++) {
      columns.put(values.get(i), Node.column(alias, names.get(i)));
    }
    return columns;
  }
}
