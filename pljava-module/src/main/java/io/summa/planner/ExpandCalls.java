package io.summa.planner;

import io.summa.error.Declined;
import io.summa.plan.ExactPass;
import io.summa.plan.FinalAggregation;
import io.summa.plan.Scan;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Call;
import io.summa.query.Scope;
import io.summa.query.Select;
import io.summa.rule.BlockRule;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.state.Decomposition;
import io.summa.state.PartialAggregation;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import java.util.List;
import java.util.Map;

/**
 * Computes the states from the rows, with built-in aggregates (SUDAF, section 3).
 *
 * @param everything whether built-in calls are decomposed too, which makes them no faster
 */
record ExpandCalls(Planning planning, boolean everything) implements BlockRule {
  @Override
  public String name() {
    return "expansion";
  }

  @Override
  public boolean concerns(Select block) {
    return true;
  }

  @Override
  public Node apply(Select block, Scope scope, FromItem alias, Notes notes) {
    Binding binding = planning.binding();
    if (!everything && block.calls(binding).stream().allMatch(binding::isBuiltIn)) {
      throw new Declined("it has only built-in aggregates, which are fastest as they are");
    }
    AggregateQuery query = AggregateQuery.asWritten(block, scope, binding);
    query.calls().forEach(call -> describe(call, notes));
    List<Node> passThrough =
        query.calls().stream().filter(call -> !expands(call)).map(Call::node).toList();
    Map<Node, Decomposition> expanded = query.decompositions();
    passThrough.forEach(expanded::remove);
    if (expanded.isEmpty()) {
      throw new Declined("it has no aggregate that would gain");
    } else if (!everything) {
      planning.evaluatesWhole(scope, query.grouping().keys(), block.calls(binding));
    }
    Scan scan = Scan.of(query, PartialAggregation.ofStates(expanded, List.of()), passThrough, 0);
    return Planner.finish(
        query.block(), new FinalAggregation(ExactPass.of(scan, rows -> rows)), alias);
  }

  private boolean expands(Call call) {
    return call.decomposes() && (everything || call.declared());
  }

  private void describe(Call call, Notes notes) {
    if (expands(call)) {
      Decomposition decomposition = call.decompositions().get(0);
      Notes states = notes.under(call.node() + " = " + decomposition.formula());
      decomposition.states().stream()
          .filter(state -> !state.isRounding())
          .forEach(state -> states.add(state.text() + ": scan"));
    } else if (!call.isGrouping()) {
      notes.add(
          call.node()
              + " stays as written: "
              + (call.decomposes() ? "it is built in" : call.reason()));
    }
  }
}
