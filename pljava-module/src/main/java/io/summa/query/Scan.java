package io.summa.query;

import io.summa.sql.Sql;
import io.summa.state.Decomposition;
import io.summa.state.FastPass;
import io.summa.state.Partials;
import io.summa.state.Pass;
import io.summa.syntax.Node;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;

/** The SQL that computes parts from rows. */
public final class Scan {
  private Scan() {}

  /** The first decomposition of each call. */
  public static Map<Node, Decomposition> ways(AggregateQuery query) {
    Map<Node, Decomposition> ways = new LinkedHashMap<>();
    query.calls().stream()
        .filter(Call::decomposes)
        .forEach(call -> ways.put(call.node(), call.ways().get(0)));
    return ways;
  }

  /** A query's groups from its own source. */
  public static Tally tally(AggregateQuery query, boolean exact) {
    return tally(
        query, exact, select -> select + "\n" + query.source().sql() + query.grouping().sql());
  }

  /** The same from other rows, for which a function completes the aggregating SELECT. */
  public static Tally tally(AggregateQuery query, boolean exact, UnaryOperator<String> rows) {
    Map<Node, Decomposition> ways = ways(query);
    Partials partials = Partials.scanned(List.copyOf(ways.values()), exact);
    Pass pass = partials.pass(partials.parts());
    List<String> results =
        partials.parts().stream()
            .map(part -> part.in(pass) + " AS " + partials.column(part))
            .toList();
    return new Tally(select(query.grouping(), pass, results, rows), partials, ways, 0, false);
  }

  /** The keys, and some expressions over the aggregates of a pass. */
  public static String select(
      Grouping grouping, Pass pass, List<String> results, UnaryOperator<String> rows) {
    List<String> targets = new ArrayList<>();
    grouping.columns().forEach(key -> targets.add(key.sql() + " AS " + Groups.key(targets.size())));
    targets.addAll(named(pass.aggregates()));
    String sql = rows.apply("SELECT " + Sql.list(targets));
    if (pass instanceof FastPass fast && !fast.shared().isEmpty()) {
      sql = "SELECT *, " + Sql.list(named(fast.shared())) + "\nFROM (" + sql + ") sums OFFSET 0";
    }
    List<String> all = Sql.concat(Groups.keys(grouping.columns().size()), results);
    return "SELECT " + Sql.list(all) + "\nFROM (" + sql + ") sums";
  }

  private static List<String> named(Map<String, String> columns) {
    return columns.entrySet().stream().map(e -> e.getKey() + " AS " + e.getValue()).toList();
  }
}
