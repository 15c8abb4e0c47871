package io.summa.plan;

import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Block;
import io.summa.query.Call;
import io.summa.query.Groups;
import io.summa.query.Notes;
import io.summa.query.Planning;
import io.summa.query.Rule;
import io.summa.query.Scope;
import io.summa.query.StateQuery;
import io.summa.state.Decomposition;
import io.summa.state.State;
import io.summa.syntax.Node;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;

/**
 * Computes the states from the rows, with built-in aggregates (SUDAF, section 3).
 *
 * @param everything whether built-in calls are decomposed too, which makes them no faster
 */
record ScanRows(Planning planning, boolean everything) implements Rule {
  @Override
  public String name() {
    return "expansion";
  }

  @Override
  public Node apply(Block block, Scope scope, String alias, Notes notes) {
    Binding binding = planning.binding();
    if (!everything && block.calls(binding).stream().allMatch(binding::isBuiltIn)) {
      throw new Declined("it has only built-in aggregates, which are fastest as they are");
    }
    AggregateQuery query = AggregateQuery.asWritten(block, scope, binding);
    List<Call> expanded = query.calls().stream().filter(this::expands).toList();
    if (expanded.isEmpty()) {
      query.calls().forEach(call -> describe(call, notes));
      throw new Declined("it has no aggregate that would gain");
    }
    if (!everything) {
      planning.evaluatesWhole(scope, query.grouping().keys(), block.calls(binding));
    }
    List<Decomposition> ways = expanded.stream().map(call -> call.ways().get(0)).toList();
    StateQuery states =
        new StateQuery(
            query.source(),
            query.grouping(),
            ways.stream().flatMap(way -> way.states().stream()).toList(),
            query.calls().stream().filter(call -> !expands(call)).map(Call::node).toList(),
            UnaryOperator.identity());
    Map<Node, String> values = new HashMap<>();
    for (Call call : query.calls()) {
      describe(call, notes);
      values.put(
          call.node(),
          expands(call)
              ? call.ways().get(0).value(state -> alias + "." + states.column(state))
              : alias + "." + states.column(call.node()));
    }
    return query.finish(
        new Groups(states.scan(ways, alias + "_first", false) + " OFFSET 0", alias, values));
  }

  private boolean expands(Call call) {
    return call.decomposes() && (everything || call.declared());
  }

  private void describe(Call call, Notes notes) {
    if (expands(call)) {
      Notes states = notes.under(call.node() + " = " + call.ways().get(0).formula());
      for (State state : call.ways().get(0).states()) {
        if (!state.isRounding()) {
          states.add(state.text() + ": scan");
        }
      }
    } else if (!call.isGrouping()) {
      notes.add(
          call.node()
              + " stays as written: "
              + (call.decomposes() ? "it is built in" : call.reason()));
    }
  }
}
