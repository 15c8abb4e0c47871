package io.summa.plan;

import io.summa.state.Finalizer;
import io.summa.state.Part;
import io.summa.state.PartialAggregation;
import io.summa.syntax.FromItem;
import io.summa.syntax.Node;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Each base row with the states of its ranges side by side.
 *
 * @param keys the columns of the base
 * @param ranges each has the base row's number as its key
 * @param calls for each range, the calls of this plan with those of the range that answer them
 */
public record BaseJoin(
    FromItem base, List<Key> keys, List<StatePlan> ranges, List<Map<Node, Node>> calls, Type type)
    implements StatePlan {
  public BaseJoin {
    keys = List.copyOf(keys);
    ranges = List.copyOf(ranges);
    calls = List.copyOf(calls);
  }

  /**
   * What becomes of a base row whose range is empty. A join has one range, which counts its rows.
   */
  public enum Type {
    /** It stays, as it does beside a subquery. */
    SUBQUERY,
    INNER,
    /** It stays, and counts as one row of NULLs. */
    LEFT
  }

  /** The part of this plan that holds a part of one range. */
  public static Part partOf(int range, Part part) {
    return new Part(part.state(), part.form(), range + "/" + part.origin());
  }

  @Override
  public Schema schema() {
    Map<Node, Finalizer> finalizers = new LinkedHashMap<>();
    boolean flagged = false;
    for (int i = 0; i < ranges.size(); i++) {
      int range = i;
      Schema own = ranges.get(i).schema();
      calls
          .get(i)
          .forEach(
              (call, inner) ->
                  finalizers.put(
                      call, own.states().finalizer(inner).map(part -> partOf(range, part))));
      flagged |= own.flagged();
    }
    return new Schema(
        keys, PartialAggregation.of(finalizers, List.of()).nullable(true), List.of(), flagged);
  }

  @Override
  public List<StatePlan> inputs() {
    return ranges;
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return new BaseJoin(base, keys, others, calls, type);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
