package io.summa.plan;

import io.summa.query.Conditions;
import io.summa.sql.Sql;
import java.util.List;

/**
 * For each group and each predicate, the merge of the fragments that satisfy it.
 *
 * @param input has the keys and the conditions' keys
 */
public record MergeFragments(StatePlan input, Conditions conditions, List<Key> keys)
    implements StatePlan {
  public MergeFragments {
    keys = List.copyOf(keys);
  }

  @Override
  public Schema schema() {
    Schema fragments = input.schema();
    return new Schema(
        Sql.concat(keys, List.of(Key.PREDICATE)),
        fragments.states().nullable(true),
        List.of(),
        fragments.flagged());
  }

  @Override
  public List<StatePlan> inputs() {
    return List.of(input);
  }

  @Override
  public StatePlan with(List<StatePlan> others) {
    return new MergeFragments(others.get(0), conditions, keys);
  }

  @Override
  public <T> T accept(Visitor<T> visitor) {
    return visitor.visit(this);
  }
}
