package io.summa.cache;

import io.summa.catalog.Entries;
import io.summa.query.AggregateQuery;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** What earlier attempts at one query have shown. Each makes the next more careful, so they end. */
final class Experience {
  private final Set<Long> unusable = new HashSet<>();
  private final Set<Object> unsound = new HashSet<>();
  private final Set<Long> refreshed = new HashSet<>();
  private final Map<Object, Integer> scans = new HashMap<>();
  private final Map<Object, Entries.Refusal> refusals = new HashMap<>();

  /** An entry could not be brought up to date. */
  void unusable(long id) {
    unusable.add(id);
  }

  boolean isUnusable(long id) {
    return unusable.contains(id);
  }

  /** A check or a guard of a reading has failed. */
  void unsound(Reading reading) {
    unsound.add(reading.identity());
  }

  boolean isUnsound(Reading reading) {
    return !unsound.isEmpty() && unsound.contains(reading.identity());
  }

  /** Whether an entry's partitions may be scanned again, which is tried only once. */
  boolean mayRefresh(long id) {
    return refreshed.add(id);
  }

  void scanned(AggregateQuery query) {
    scans.merge(Lookup.identity(query), 1, Integer::sum);
  }

  /** How many fills have been run for a query. */
  int scans(AggregateQuery query) {
    return scans.getOrDefault(Lookup.identity(query), 0);
  }

  void refused(AggregateQuery query, Entries.Shape shape, Entries.Refusal refusal) {
    refusals.put(List.of(Lookup.identity(query), shape), refusal);
  }

  /** Why a fill for a query has stored nothing, if one has been tried. */
  Optional<Entries.Refusal> refusal(AggregateQuery query, Entries.Shape shape) {
    return Optional.ofNullable(refusals.get(List.of(Lookup.identity(query), shape)));
  }
}
