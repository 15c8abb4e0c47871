package io.summa.state;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The rows that a state query reads and the groups that it forms, in SQL. The query's columns are
 * the keys {@code k1, k2…}, then the carried values {@code c1, c2…}, then the states {@code s1,
 * s2…}.
 *
 * @param from what follows FROM, or null
 * @param where what follows WHERE, or null
 * @param sets what follows GROUP BY when that is more than the list of keys, or null
 * @param carried aggregates and GROUPING calls that are evaluated as written
 * @param repeatable whether reading the rows twice gives the same rows
 */
public record Grouping(
    @Nullable String from,
    @Nullable String where,
    List<String> keys,
    @Nullable String sets,
    List<String> carried,
    boolean repeatable) {
  public Grouping {
    keys = List.copyOf(keys);
    carried = List.copyOf(carried);
  }
}
