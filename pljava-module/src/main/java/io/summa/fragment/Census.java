package io.summa.fragment;

import io.summa.catalog.Database;
import io.summa.catalog.Json;
import io.summa.error.Declined;
import io.summa.query.Groups;
import io.summa.sql.Sql;
import io.summa.syntax.Node;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BinaryOperator;

/** Finds the fragments that some rows have. Each is known by the truths of its conditions. */
public final class Census {
  /** Decomposing takes cubic time. */
  public static final int MOST = 2000;

  private Census() {}

  /**
   * The number of rows in each fragment.
   *
   * @param rows completes an aggregating SELECT, once or for each shard, given its GROUP BY
   * @throws Declined if there are too many
   */
  public static Map<String, Long> take(
      Conditions conditions, BinaryOperator<String> rows, Database database) {
    if (conditions.conditions().isEmpty()) {
      throw new Declined("it has no condition");
    }
    String keys = Sql.list(Node.each(conditions.keys()));
    List<String> columns = Groups.keys(conditions.keys().size());
    String truths =
        conditions.keys().equals(conditions.conditions())
            ? "ARRAY[" + Sql.list(columns) + "]"
            : columns.get(0);
    String query =
        """
        SELECT array_agg(fragment) FROM (
          SELECT translate(array_to_string(%s, '', '1'), 'ft', '02') || ' ' || sum(rows) AS fragment
          FROM (%s) q(%s, rows) GROUP BY %3$s LIMIT %d) fragments"""
            .formatted(
                truths,
                rows.apply("SELECT " + keys + ", count(*)", " GROUP BY " + keys),
                Sql.list(columns),
                MOST + 1);
    Json answer = Json.object().with("query", query).sendTo(database, "_sample");
    if (answer.isNull() || answer.items().size() > MOST) {
      throw new Declined(
          answer.isNull()
              ? "a condition fails on some row"
              : "its rows have more than " + MOST + " fragments");
    }
    Map<String, Long> fragments = new TreeMap<>();
    for (Json item : answer.items()) {
      int space = item.text().indexOf(' ');
      fragments.put(
          item.text().substring(0, space), Long.valueOf(item.text().substring(space + 1)));
    }
    return fragments;
  }
}
