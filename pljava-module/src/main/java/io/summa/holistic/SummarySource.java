package io.summa.holistic;

import io.summa.cache.ReadCache;
import io.summa.cache.ReadSummary;
import io.summa.error.Declined;
import io.summa.plan.FinalAggregation;
import io.summa.plan.Scan;
import io.summa.plan.StatePlan;
import io.summa.query.AggregateQuery;
import io.summa.rule.Notes;
import io.summa.rule.Planning;
import io.summa.shard.PushToShards;
import io.summa.shard.PushToWorkers;
import io.summa.state.Input;
import io.summa.syntax.FromItem;
import java.util.Optional;

/**
 * Finds a summary for one family, and where its groups come from: the shards, the cache, or for a
 * sketch the rows.
 *
 * @param name that of the summary's relation, which nothing in the query has even with a suffix
 */
record SummarySource(Family family, Planning planning, Optional<ReadCache> cache, String name) {
  /** A summary, and the SELECT that gives its rows. */
  record Found(Family family, Summary summary, String name, String rows) {}

  /**
   * The first summary that can be had.
   *
   * @throws Declined if the calls are faster as they are written
   */
  Found find(Notes notes) {
    if (cache.isEmpty()) {
      return scanned(notes);
    }
    try {
      return stored(new ReadSummary(cache.get()), notes);
    } catch (Declined declined) {
      // With the native library, a sketch's own aggregate is faster than the built-in ones.
      if (!family.method().isSketch() || planning.probes().hasLibrary()) {
        throw declined;
      }
      notes.add("No cache: " + declined.reason());
      return scanned(notes);
    }
  }

  private Found scanned(Notes notes) {
    Summary summary =
        family.method() == HolisticCall.Method.HYPER_LOG_LOG
            ? Sketches.hyperLogLog(family)
            : Sketches.logBuckets(family);
    if (family.isOnCitus()) {
      AggregateQuery query = summary.query(family.groups(), family.source());
      return found(summary, fromWorkers(query, notes.under(summary.description())));
    }
    notes.add(summary.description() + ": scan");
    return new Found(family, summary, name, summary.over(family.source()));
  }

  private Found stored(ReadSummary reader, Notes notes) {
    boolean sharded = planning.binding().isSharded(family.source());
    if (!sharded && !family.isOnCitus()) {
      reader.requireCacheable(family.source());
    }
    Candidates candidates = new Candidates(family, planning, reader);
    String reason = "";
    for (Candidates.Candidate candidate : candidates.list()) {
      try {
        return read(candidate, candidates.rows(), sharded, reader, notes);
      } catch (Declined declined) {
        reason = declined.reason();
      }
    }
    throw new Declined(reason + (reader.isPassing() ? "" : advice()));
  }

  private Found read(
      Candidates.Candidate candidate,
      double rows,
      boolean sharded,
      ReadSummary reader,
      Notes notes) {
    Summary summary = candidate.summary().get();
    AggregateQuery query = summary.query(family.groups(), family.source());
    Notes own = notes.under(summary.description());
    try {
      StatePlan plan =
          sharded
              ? fromShards(query, candidate.groups(), rows, own)
              : family.isOnCitus()
                  ? fromWorkers(query, own)
                  : reader.read(query, candidate.groups(), rows, own);
      if (family.method() == HolisticCall.Method.PERCENTILE) {
        plan = ReadSummary.unmerged(plan);
      }
      return found(summary, plan);
    } catch (Declined declined) {
      own.add("Not used: " + declined.reason());
      throw declined;
    }
  }

  private Found found(Summary summary, StatePlan plan) {
    return new Found(family, summary, name, summary.over(plan, new FromItem(name + "_own")));
  }

  private StatePlan fromWorkers(AggregateQuery query, Notes notes) {
    Scan scan = Scan.forMerging(query, 0);
    // This declines unless the workers can do their part.
    new PushToWorkers(planning).pushed(scan);
    planning.avoidJit();
    return planning.finish(new FinalAggregation(scan), notes);
  }

  private StatePlan fromShards(AggregateQuery query, double groups, double rows, Notes notes) {
    if (!family.method().isSketch() && groups > Math.max(10_000, rows / 2)) {
      throw new Declined("the shards would send nearly as many groups as they have rows");
    }
    Scan scan = Scan.forMerging(query, groups);
    // This declines unless the shards can do their part.
    new PushToShards(planning).apply(scan, new Notes(""));
    planning.materializes();
    planning.avoidJit();
    return planning.finish(new FinalAggregation(scan), notes);
  }

  private String advice() {
    HolisticCall call = family.calls().get(0);
    if (family.method() == HolisticCall.Method.PERCENTILE
        && Input.isNumber(family.type(family.value()).base())) {
      return ". If 1%% is near enough, summa.approx_percentile(%s, q) has small states"
          .formatted(family.value());
    }
    return family.method() == HolisticCall.Method.DISTINCT && call.node().text().equals("count")
        ? ". If 1%% is near enough, summa.approx_count_distinct(%s) has small states"
            .formatted(call.node().arguments().get(1))
        : "";
  }
}
