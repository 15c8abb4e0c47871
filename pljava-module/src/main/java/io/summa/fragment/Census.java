package io.summa.fragment;

import io.summa.error.Declined;
import io.summa.plan.Scan;
import io.summa.plan.StatePlan;
import io.summa.print.Printer;
import io.summa.query.AggregateQuery;
import io.summa.query.Binding;
import io.summa.query.Call;
import io.summa.query.Conditions;
import io.summa.query.Grouping;
import io.summa.query.Source;
import io.summa.sql.Sql;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;

/** Finds the fragments that some rows have. Each is known by the truths of its conditions. */
public final class Census {
  /** Decomposing takes cubic time. */
  public static final int MOST = 2000;

  private Census() {}

  /**
   * The number of rows in each fragment.
   *
   * @param access gives the groups of a scan, once or for each shard
   * @throws Declined if there are too many
   */
  public static Map<String, Long> take(
      Conditions conditions, Source source, Binding binding, Function<Scan, StatePlan> access) {
    if (conditions.conditions().isEmpty()) {
      throw new Declined("it has no condition");
    }
    AggregateQuery counts =
        AggregateQuery.of(source, Grouping.by(conditions.keys()), List.of(Call.ROWS), binding);
    StatePlan groups = access.apply(Scan.forMerging(counts, MOST));
    List<String> columns = groups.schema().keyNames();
    String truths =
        conditions.keys().equals(conditions.conditions())
            ? "ARRAY[" + Sql.list(columns) + "]"
            : columns.get(0);
    String query =
        """
        SELECT array_agg(fragment) FROM (
          SELECT translate(array_to_string(%s, '', '1'), 'ft', '02') || ' ' || sum(rows::bigint) AS fragment
          FROM (%s) q(%s, rows) GROUP BY %3$s LIMIT %d) fragments"""
            .formatted(truths, Printer.print(groups, "summa_census"), Sql.list(columns), MOST + 1);
    List<String> lines =
        binding
            .probes()
            .sample(query)
            .orElseThrow(() -> new Declined("a condition fails on some row"));
    if (lines.size() > MOST) {
      throw new Declined("its rows have more than " + MOST + " fragments");
    }
    Map<String, Long> fragments = new TreeMap<>();
    for (String line : lines) {
      int space = line.indexOf(' ');
      fragments.put(line.substring(0, space), Long.valueOf(line.substring(space + 1)));
    }
    return fragments;
  }
}
