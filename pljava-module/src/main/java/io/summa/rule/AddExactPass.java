package io.summa.rule;

import io.summa.plan.CheckRounding;
import io.summa.plan.ExactPass;
import io.summa.plan.FinalAggregation;
import io.summa.plan.Scan;
import io.summa.plan.StatePlan;
import io.summa.plan.Union;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Has a plan that sums in floating point run again exactly, if the rounding may show in a result.
 */
final class AddExactPass {
  private AddExactPass() {}

  /** The same plan with every scan exact. */
  static StatePlan exactly(StatePlan plan) {
    return plan.rewrite(
        node ->
            node instanceof Scan scan
                ? Optional.of(scan.in(Scan.Precision.EXACT))
                : Optional.empty());
  }

  /** Takes final aggregations, or a union of them. */
  static StatePlan to(StatePlan rounded, Supplier<StatePlan> exact) {
    List<StatePlan> finals = rounded instanceof Union ? rounded.inputs() : List.of(rounded);
    List<StatePlan> groups = finals.stream().map(each -> each.inputs().get(0)).toList();
    if (groups.stream()
        .map(StatePlan::schema)
        .noneMatch(schema -> schema.flagged() || schema.states().isRounded())) {
      return rounded;
    }
    return new ExactPass(
        Union.of(
            groups.stream()
                .<StatePlan>map(each -> new FinalAggregation(new CheckRounding(each, false)))
                .toList()),
        exact.get());
  }
}
