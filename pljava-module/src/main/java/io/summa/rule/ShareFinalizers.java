package io.summa.rule;

import io.summa.plan.FinalAggregation;
import io.summa.plan.Schema;
import io.summa.plan.StatePlan;
import io.summa.plan.Union;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Finalizes a union of states once, and not each branch by itself. Branches whose states differ in
 * form, as those from the cache and from a scan do, stay apart.
 */
final class ShareFinalizers {
  private ShareFinalizers() {}

  static StatePlan in(StatePlan plan) {
    if (!(plan instanceof Union)) {
      return plan;
    }
    List<Schema> forms = new ArrayList<>();
    List<List<StatePlan>> branches = new ArrayList<>();
    for (StatePlan branch : plan.inputs()) {
      StatePlan groups = branch.inputs().get(0);
      Schema own = groups.schema();
      int form =
          IntStream.range(0, forms.size())
              .filter(
                  i ->
                      forms.get(i).flagged() == own.flagged()
                          && forms.get(i).states().isLike(own.states()))
              .findFirst()
              .orElse(forms.size());
      if (form == forms.size()) {
        forms.add(own);
        branches.add(new ArrayList<>());
      }
      branches.get(form).add(groups);
    }
    return Union.of(
        branches.stream().<StatePlan>map(alike -> new FinalAggregation(Union.of(alike))).toList());
  }
}
