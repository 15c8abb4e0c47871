package io.summa.plan;

import io.summa.cache.ReadCache;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Notes;
import io.summa.query.Planning;
import io.summa.query.Scan;
import io.summa.query.Supply;
import io.summa.query.Tally;

/** Takes states from the cache where it can, then from shards, and otherwise from the rows. */
record Supplies(Planning planning, ReadCache cache) implements Supply {
  /** Storing more groups than this costs more than their next use saves. */
  private static final double WORTH_KEEPING = 200_000;

  @Override
  public Tally tally(AggregateQuery query, double groups, boolean exact, Notes notes) {
    if (!exact && !query.grouping().sets()) {
      try {
        return cache.tally(query, groups <= WORTH_KEEPING, notes);
      } catch (Declined declined) {
        notes.add("No cache: " + declined.reason());
      }
    }
    return Scan.tally(query, exact);
  }

  @Override
  public boolean isSpecial(AggregateQuery query) {
    return planning.binding().obstacles(query.rowLevel()).isEmpty();
  }
}
