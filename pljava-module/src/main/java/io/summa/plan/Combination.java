package io.summa.plan;

import io.summa.error.Declined;
import io.summa.estimate.Cardinalities;
import io.summa.fragment.Conditions;
import io.summa.fragment.Fragments;
import io.summa.grouping.GroupingPlan;
import io.summa.grouping.Sets;
import io.summa.query.AggregateQuery;
import io.summa.query.Call;
import io.summa.query.Finals;
import io.summa.query.Grouping;
import io.summa.query.Groups;
import io.summa.query.Notes;
import io.summa.query.Planning;
import io.summa.query.Scan;
import io.summa.query.Source;
import io.summa.query.Supply;
import io.summa.query.Tally;
import io.summa.shard.SendBasis;
import io.summa.shard.Shards;
import io.summa.sql.Sql;
import io.summa.state.Decomposition;
import io.summa.syntax.Node;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Some calls under many grouping sets and many predicates, planned as one. The tree merges groups,
 * and each of its scans may go by fragments, to the cache or to shards.
 */
public final class Combination {
  // Milliseconds: a condition as a key of each row, and a part of one fragment for one predicate.
  private static final double CONDITION = 16e-6;
  private static final double MERGE = 120e-6;

  private final AggregateQuery finest;
  private final Sets sets;
  private final GroupingPlan tree;
  private final int predicates;
  private final Supply supply;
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
    this.sets = sets;
    finest = AggregateQuery.of(source, Grouping.by(sets.keys()), calls, planning.binding());
    tree = new GroupingPlan(finest, sets, planning);
    predicates = conditions == null ? 0 : conditions.predicates().size();
    if (conditions == null) {
      supply = planning.supply();
      time = tree.time();
      return;
    }
    requireStorable();
    Cardinalities counts =
        new Cardinalities(source, List.of(conditions.array()), planning.database());
    double fragments = Math.min(counts.all(), Math.pow(3, conditions.conditions().size()));
    Fragments merged = new Fragments(conditions, fragments, planning.supply());
    supply =
        shards(source, planning)
            .<Supply>map(shards -> new SendBasis(shards, merged, planning.mayStore()))
            .orElse(merged);
    time =
        tree.time()
            + counts.rows() * conditions.conditions().size() * CONDITION
            + (Math.min(counts.rows(), tree.groups() * fragments) + 10 * tree.groups())
                * predicates
                * (1 + calls.size())
                * MERGE;
  }

  private static Optional<Shards> shards(Source source, Planning planning) {
    try {
      return Shards.occurIn(source, planning.binding())
          ? Optional.of(Shards.of(source, planning))
          : Optional.empty();
    } catch (Declined toldByTheSupply) {
      return Optional.empty();
    }
  }

  /** Declines unless the results can be the elements of arrays. */
  public void requireStorable() {
    for (Decomposition way : Scan.ways(finest).values()) {
      if (!way.states().stream().allMatch(state -> finest.type(state).storable())) {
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

  /** The columns that tell groups apart. */
  public List<String> keys() {
    return Sql.concat(List.of(GroupingPlan.SET), Groups.keys(sets.keys().size()));
  }

  /** The column of a call's result. */
  public String value(Node call) {
    return Finals.value(finest.calls().stream().map(Call::node).toList().indexOf(call));
  }

  public List<String> values() {
    return Finals.values(finest.calls().size());
  }

  /** A row for each group of each distinct set, and for each predicate if there are any. */
  public String write(String name, Notes notes) {
    List<String> kept = predicates == 0 ? keys() : Sql.concat(keys(), List.of(Tally.PREDICATE));
    return Finals.settle(
        (exact, under) -> tree.write(supply, exact, name, under),
        Sql.concat(kept, values()),
        name,
        notes);
  }
}
