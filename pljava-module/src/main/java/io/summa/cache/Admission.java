package io.summa.cache;

import io.summa.catalog.Estimate;
import io.summa.catalog.Settings;
import io.summa.error.Declined;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Call;
import io.summa.query.Grouping;

/**
 * Puts off storing groups that would cost about as much as the query itself, until they are asked
 * for again. A query that runs once then loses nothing.
 */
record Admission(Binding binding, Reads reads, boolean dryRun) {
  /** What it takes to convert, sort and store one group. */
  private static final double GROUP_MILLISECONDS = 0.01;

  private static final int FEW_GROUPS = 5000;

  /**
   * A text that reads the cache is planned again when it runs, which would count as asking again.
   * So either no SELECT of a query is put off, or none reads the cache.
   *
   * @throws Declined if another SELECT of the query has been put off
   */
  void requireUndecided() {
    if (reads.isPutOff()) {
      throw new Declined("it waits with the rest of the query");
    }
  }

  /**
   * Decides on a miss.
   *
   * @throws Declined if it is put off
   */
  void admit(AggregateQuery query, Store store) {
    if (reads.blocks() > 0
        || query.grouping().columns().isEmpty()
        || query.calls().stream().anyMatch(Call::declared)) {
      return;
    }
    Estimate groups = estimate(query);
    if (groups.rows() > FEW_GROUPS
        && groups.rows() * GROUP_MILLISECONDS > 0.75 * groups.milliseconds()
        && !Settings.read(binding.database()).eager()
        && !store.wasSeen(!dryRun)) {
      reads.putOff();
      throw new Declined(
          "its groups, about "
              + Math.round(groups.rows())
              + ", cost as much to store as to compute; they are stored when next asked for");
    }
  }

  private Estimate estimate(AggregateQuery query) {
    String keys = Grouping.by(query.grouping().columns()).sql();
    return Estimate.of(binding.database(), "SELECT count(*) " + query.source().sql() + keys);
  }
}
