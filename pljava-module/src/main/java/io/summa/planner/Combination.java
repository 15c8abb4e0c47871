package io.summa.planner;

import io.summa.error.Declined;
import io.summa.estimate.Cardinalities;
import io.summa.fragment.Fragments;
import io.summa.grouping.GroupingPlan;
import io.summa.grouping.Sets;
import io.summa.grouping.Tree;
import io.summa.plan.StatePlan;
import io.summa.query.AggregateQuery;
import io.summa.query.Conditions;
import io.summa.query.Grouping;
import io.summa.query.Source;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.state.Decomposition;
import io.summa.syntax.Node;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Some calls under many grouping sets and many predicates, planned as one. The tree merges groups,
 * and each of its scans may go by fragments.
 */
public final class Combination {
  // Milliseconds: a condition as a key of each row, and a part of one fragment for one predicate.
  private static final double CONDITION = 16e-6;
  private static final double MERGE = 120e-6;

  private final Planning planning;
  private final AggregateQuery finest;
  private final GroupingPlan tree;
  private final Optional<Fragments> fragments;
  private final double time;

  /**
   * Plans the work.
   *
   * @param conditions null if every call reads all the rows
   */
  public Combination(
      Source source,
      Sets sets,
      List<Node> calls,
      @Nullable Conditions conditions,
      Planning planning) {
    this.planning = planning;
    finest = AggregateQuery.of(source, Grouping.by(sets.keys()), calls, planning.binding());
    tree = new GroupingPlan(finest, sets, planning);
    if (conditions == null) {
      fragments = Optional.empty();
      time = tree.time();
      return;
    }
    requireStorable();
    double rows = tree.groups(Tree.ROOT);
    double combinations = Math.pow(2, conditions.conditions().size());
    // Where even every combination would be few, a sample has nothing to tell.
    double each =
        tree.groups() * combinations * conditions.predicates().size() < rows / 100
            ? combinations
            : Math.min(
                new Cardinalities(source, List.of(conditions.array()), planning.probes()).all(),
                Math.pow(3, conditions.conditions().size()));
    fragments = Optional.of(new Fragments(conditions, each, planning));
    time =
        tree.time()
            + rows * conditions.conditions().size() * CONDITION
            + (Math.min(rows, tree.groups() * each) + 10 * tree.groups())
                * conditions.predicates().size()
                * (1 + calls.size())
                * MERGE;
  }

  /** Declines unless the results can be the elements of arrays. */
  public void requireStorable() {
    for (Decomposition call : finest.decompositions().values()) {
      if (!call.states().stream().allMatch(state -> finest.type(state).storable())) {
        throw new Declined("an aggregate gives an array or a row");
      }
    }
  }

  public AggregateQuery finest() {
    return finest;
  }

  public GroupingPlan tree() {
    return tree;
  }

  /** The expected time, in milliseconds. */
  public double time() {
    return time;
  }

  /** The results for each group of each distinct set, and for each predicate if there are any. */
  public StatePlan plan(Notes notes) {
    return planning.finish(tree.plan(fragments, notes), notes);
  }
}
