package io.summa.planner;

import io.summa.cache.ReadCache;
import io.summa.rule.Planning;
import io.summa.shard.PushToShards;
import io.summa.shard.PushToWorkers;
import io.summa.shard.SendBasis;

/**
 * The rules that may answer a scan without reading its rows here, in the order in which they are
 * tried.
 */
public final class AccessPaths {
  private AccessPaths() {}

  /** Even a mere expansion needs these, since Citus would refuse its scans. */
  static Planning forExpansion(Planning planning) {
    if (planning.binding().readsCitus()) {
      planning.use(new PushToWorkers(planning));
    }
    return planning;
  }

  /** For states that will never be wanted again. */
  public static Planning withoutCache(Planning planning) {
    forExpansion(planning).use(new SendBasis(planning));
    planning.use(new PushToShards(planning));
    return planning;
  }

  public static Planning all(Planning planning, ReadCache cache) {
    withoutCache(planning).use(cache);
    planning.offerFallback();
    return planning;
  }
}
