package io.summa.plan;

import java.util.IdentityHashMap;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * A way to get groups with their states. A tree is immutable, and a node may have several parents.
 */
public sealed interface StatePlan
    permits Scan,
        StoredEntry,
        PendingChanges,
        WholeBuckets,
        OtherRows,
        Restate,
        Remote,
        OnWorkers,
        Filter,
        Join,
        Project,
        Union,
        Merge,
        Subtract,
        Shared,
        Released,
        ExpectRows,
        MergeFragments,
        EveryPredicate,
        Reconstruct,
        RangeMerge,
        BaseJoin,
        CheckRounding,
        ExactPass,
        FinalAggregation,
        Pivot {
  Schema schema();

  List<StatePlan> inputs();

  /** The same node over other inputs. */
  StatePlan with(List<StatePlan> others);

  <T> T accept(Visitor<T> visitor);

  /** Replaces the highest nodes for which a rule gives another. What was shared stays shared. */
  default StatePlan rewrite(Function<StatePlan, Optional<StatePlan>> rule) {
    return rewrite(this, rule, new IdentityHashMap<>());
  }

  private static StatePlan rewrite(
      StatePlan node,
      Function<StatePlan, Optional<StatePlan>> rule,
      IdentityHashMap<StatePlan, StatePlan> done) {
    StatePlan result = done.get(node);
    if (result == null) {
      result =
          rule.apply(node)
              .orElseGet(
                  () ->
                      node.with(
                          node.inputs().stream()
                              .map(input -> rewrite(input, rule, done))
                              .toList()));
      done.put(node, result);
    }
    return result;
  }

  /** Whoever implements this has thought of every kind of node. */
  interface Visitor<T> {
    T visit(Scan node);

    T visit(StoredEntry node);

    T visit(PendingChanges node);

    T visit(WholeBuckets node);

    T visit(OtherRows node);

    T visit(Restate node);

    T visit(Remote node);

    T visit(OnWorkers node);

    T visit(Filter node);

    T visit(Join node);

    T visit(Project node);

    T visit(Union node);

    T visit(Merge node);

    T visit(Subtract node);

    T visit(Shared node);

    T visit(Released node);

    T visit(ExpectRows node);

    T visit(MergeFragments node);

    T visit(EveryPredicate node);

    T visit(Reconstruct node);

    T visit(RangeMerge node);

    T visit(BaseJoin node);

    T visit(CheckRounding node);

    T visit(ExactPass node);

    T visit(FinalAggregation node);

    T visit(Pivot node);
  }
}
