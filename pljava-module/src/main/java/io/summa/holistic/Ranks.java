package io.summa.holistic;

import io.summa.sql.Sql;
import java.util.List;

/** Sorts the rows of each group of a summary, and adds up their counts along the way. */
final class Ranks {
  private Ranks() {}

  /**
   * A FROM clause with a row for each group. It has an array for each column, in the given order,
   * and for each count one of its running totals. Rows whose first column is NULL are left out.
   *
   * @param relation one that has {@link Groups#names}
   */
  static String sorted(
      Groups groups, String relation, List<String> columns, String order, List<String> counts) {
    String known = " FILTER (WHERE " + columns.get(0) + " IS NOT NULL)";
    List<String> all = Sql.concat(columns, counts);
    List<String> gathered =
        Sql.concat(
            format("array_agg(%1$s)" + known + " AS all_%1$s", columns),
            format("array_agg(%1$s::float8)" + known + " AS all_%1$s", counts));
    return """
        (%s) gathered, LATERAL (
          SELECT %s FROM (
            SELECT %s FROM (SELECT %s) elements WINDOW so_far AS (ORDER BY %s ROWS UNBOUNDED PRECEDING)) totals) sorted"""
        .formatted(
            groups.each(relation, gathered),
            Sql.list(format("array_agg(%1$s) AS %1$s", all)),
            Sql.list(Sql.concat(columns, format("sum(%1$s) OVER so_far AS %1$s", counts))),
            Sql.list(format("unnest(all_%1$s) AS %1$s", all)),
            order);
  }

  /** A SELECT of some results for each group of that clause. */
  static String select(Groups groups, List<String> results, String sorted) {
    return "SELECT " + Sql.list(Sql.concat(groups.names(), results)) + " FROM " + sorted;
  }

  private static List<String> format(String pattern, List<String> names) {
    return names.stream().map(pattern::formatted).toList();
  }
}
