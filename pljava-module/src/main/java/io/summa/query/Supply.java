package io.summa.query;

/** Where a rule gets the states of a state query: from the cache, from shards or from the rows. */
public interface Supply {
  /**
   * The query's groups, each once.
   *
   * @param groups about how many there are
   * @param exact whether no state may be rounded
   */
  Tally tally(AggregateQuery query, double groups, boolean exact, Notes notes);

  /** Whether the cache may keep states of these rows, or shards hold them. */
  boolean isSpecial(AggregateQuery query);
}
