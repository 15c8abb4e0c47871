package io.summa.shard;

import io.summa.plan.Key;
import io.summa.plan.Merge;
import io.summa.plan.Remote;
import io.summa.plan.Scan;
import io.summa.plan.StatePlan;
import io.summa.query.Source;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.rule.Rule;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Has each partition of a sharded table aggregate its own rows, and merges their states. */
public final class PushToShards implements Rule {
  private final Planning planning;
  private final Map<Source, Shards> known = new HashMap<>();

  public PushToShards(Planning planning) {
    this.planning = planning;
  }

  @Override
  public String name() {
    return "states from shards";
  }

  /** Exact sums call functions that are not sent, so an exact pass fetches rows. */
  @Override
  public Optional<StatePlan> apply(StatePlan node, Notes notes) {
    if (!(node instanceof Scan scan) || !planning.binding().isSharded(scan.source())) {
      return Optional.empty();
    }
    Shards shards = known.computeIfAbsent(scan.source(), source -> Shards.of(source, planning));
    List<Key> keys = scan.schema().keys();
    Remote each =
        scan.isExact()
            ? shards.each(scan, keys)
            : shards.pushed(planning.unguarded(Dialect.portable(scan)), keys);
    shards.use(scan.query(), notes);
    return Optional.of(Merge.by(each, keys));
  }
}
