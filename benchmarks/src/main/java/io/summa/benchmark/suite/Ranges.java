package io.summa.benchmark.suite;

import io.summa.benchmark.data.Table;
import io.summa.benchmark.measure.Rows;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.DoubleStream;

/** Random ranges of line items that select 0.5% to 5%, with their exact answers from DuckDB. */
record Ranges(String table, List<String> filters, List<Rows> exact) {
  static final List<String> NAMES = List.of("sum", "count", "avg", "a declared aggregate");

  private static final String CALLS =
      "SELECT sum(l_extendedprice), count(*), avg(l_extendedprice), %s FROM %s WHERE %s";

  static Ranges draw(Bench bench, Table table, int dimensions, int count) throws SQLException {
    bench.postgres().load(table);
    bench.duckDb().load(table);
    Rows sizes =
        bench
            .duckDb()
            .query("SELECT count(*), max(l_orderkey), max(l_suppkey) FROM " + table.name());
    Random random = new Random(dimensions);
    List<String> filters = new ArrayList<>();
    List<Rows> exact = new ArrayList<>();
    while (filters.size() < count) {
      String filter = between("l_orderkey", random.doubles(2).map(u -> u * sizes.number(0, 1)));
      if (dimensions == 2) {
        // Skewed suppliers have nearly all their rows at the low end.
        boolean skewed = table.origin().startsWith("Zipf");
        filter +=
            " AND "
                + between(
                    "l_suppkey",
                    random
                        .doubles(2)
                        .map(
                            u ->
                                skewed ? Math.pow(sizes.number(0, 2), u) : u * sizes.number(0, 2)));
      }
      Rows answer =
          bench
              .duckDb()
              .query(
                  CALLS.formatted(
                      "sqrt(avg(l_extendedprice * l_extendedprice))", table.name(), filter));
      double share = answer.number(0, 1) / sizes.number(0, 0);
      if (share >= 0.005 && share <= 0.05) {
        filters.add(filter);
        exact.add(answer);
      }
    }
    return new Ranges(table.name(), filters, exact);
  }

  private static String between(String column, DoubleStream ends) {
    long[] sorted = ends.mapToLong(end -> (long) end).sorted().toArray();
    return column + " BETWEEN " + sorted[0] + " AND " + sorted[1];
  }

  String sum(int index) {
    return "SELECT sum(l_extendedprice) FROM " + table + " WHERE " + filters.get(index);
  }

  String all(int index) {
    return CALLS.formatted("summa.quadratic_mean(l_extendedprice)", table, filters.get(index));
  }
}
