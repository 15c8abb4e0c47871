package io.summa.catalog;

import java.util.List;
import java.util.Optional;

/**
 * What a plan must know of a wide entry: one that has keys or buckets in place of the conditions
 * that change from query to query.
 *
 * @param carried the columns of its pending rows, in their order; none unless it is maintained
 * @param calls those that it was filled for, if they mean the same in any query
 */
public record Wide(
    Optional<Buckets> buckets, boolean maintained, List<Carried> carried, List<String> calls) {
  /**
   * The condition by which an entry with buckets says that it has only some of the rows. No query
   * has it.
   */
  public static final String COVERED = "its buckets";

  /**
   * A column of one item of FROM.
   *
   * @param type with its modifier
   * @param collate what gives it its collation, if it has one
   */
  public record Carried(String alias, String name, String type, String collate) {}

  /**
   * How the ordinals of a time column are cut into buckets.
   *
   * @param split where each is cut a second time, or 0
   * @param first the least ordinal that a bucket may hold
   * @param end the ordinal after the greatest
   * @param place that of the column among the changes, whose first has the signs
   */
  public record Buckets(
      String column,
      String type,
      long grain,
      long origin,
      long split,
      long first,
      long end,
      int place) {}
}
