package io.summa.plan;

import io.summa.cache.ReadCache;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Notes;
import io.summa.query.Planning;
import io.summa.query.Scan;
import io.summa.query.Source;
import io.summa.query.Supply;
import io.summa.query.Tally;
import io.summa.shard.Shards;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Takes states from shards or from the cache where it can, and otherwise from the rows. */
public final class Supplies implements Supply {
  /** Storing more groups than this costs more than their next use saves. */
  private static final double WORTH_KEEPING = 200_000;

  private final Planning planning;
  private final @Nullable ReadCache cache;
  private final Map<Source, Shards> shards = new HashMap<>();

  /** Takes no cache for states that will never be wanted again. */
  public Supplies(Planning planning, @Nullable ReadCache cache) {
    this.planning = planning;
    this.cache = cache;
  }

  @Override
  public Tally tally(AggregateQuery query, double groups, boolean exact, Notes notes) {
    boolean sharded = Shards.occurIn(query.source(), planning.binding());
    try {
      if (sharded) {
        return shards
            .computeIfAbsent(query.source(), source -> Shards.of(source, planning))
            .tally(query, exact, notes);
      } else if (cache != null && !exact && !query.grouping().sets()) {
        return cache.tally(query, groups <= WORTH_KEEPING, notes);
      }
    } catch (Declined declined) {
      notes.add((sharded ? "No states from shards: " : "No cache: ") + declined.reason());
    }
    return Scan.tally(query, exact);
  }

  @Override
  public boolean isSpecial(AggregateQuery query) {
    return Shards.occurIn(query.source(), planning.binding())
        || planning.binding().obstacles(query.rowLevel()).isEmpty();
  }
}
