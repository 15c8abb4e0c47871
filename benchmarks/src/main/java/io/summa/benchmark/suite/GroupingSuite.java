package io.summa.benchmark.suite;

import io.summa.benchmark.data.Table;
import io.summa.benchmark.data.Tpch;
import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Medians;
import io.summa.benchmark.measure.Rows;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.report.Target;
import io.trino.tpch.TpchTable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** Grouping sets over line items, against PostgreSQL's own. */
public final class GroupingSuite implements Suite {
  private static final List<String> SMALL =
      List.of(
          "l_returnflag",
          "l_linestatus",
          "l_shipinstruct",
          "l_shipmode",
          "l_linenumber",
          "l_quantity",
          "l_discount",
          "l_tax",
          "l_shipdate");

  @Override
  public String name() {
    return "grouping";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    Table lineitem = Tpch.table(TpchTable.LINE_ITEM, bench.scale());
    bench.postgres().load(lineitem);
    bench.duckDb().load(lineitem);
    List<Figure> figures = new ArrayList<>();
    String five = String.join(", ", SMALL.subList(0, 5));
    figures.addAll(
        race(
            bench,
            "CUBE of five columns",
            select(five, "CUBE (" + five + ")"),
            Target.asFast(15),
            Target.asFast(1)));
    String pairs = select(String.join(", ", SMALL), sets(pairs(SMALL)));
    figures.addAll(
        race(bench, "36 pairs of nine columns", pairs, Target.asFast(2.5), Target.none()));
    String unique =
        counted(
            "SELECT count(*) AS n FROM lineitem GROUP BY "
                + sets(
                    List.of(
                        "l_orderkey, l_linenumber",
                        "l_partkey, l_shipdate",
                        "l_extendedprice, l_suppkey")));
    Contender own = Contender.of("PostgreSQL's own", () -> bench.postgres().query(unique));
    Contender rewritten = bench.summa().planned("Three nearly unique sets", unique);
    figures.add(
        Figure.comparison(
            bench.race().briefly().run(rewritten, own), rewritten, own, Target.atMost(1.1)));
    figures.addAll(allPairs(bench));
    return figures;
  }

  private static String select(String keys, String grouping) {
    return "SELECT " + keys + ", count(*), sum(l_extendedprice) FROM lineitem GROUP BY " + grouping;
  }

  /** Millions of groups would time the client, so they are summed in the server. */
  private static String counted(String groups) {
    return "SELECT count(*), sum(n) FROM (" + groups + ") groups";
  }

  private static List<String> pairs(List<String> columns) {
    return IntStream.range(0, columns.size())
        .boxed()
        .flatMap(i -> columns.stream().skip(i + 1L).map(other -> columns.get(i) + ", " + other))
        .toList();
  }

  private static String sets(List<String> sets) {
    return "GROUPING SETS ((" + String.join("), (", sets) + "))";
  }

  private static List<Figure> race(
      Bench bench, String name, String query, Target postgres, Target duckDb) throws SQLException {
    Contender own = Contender.of("PostgreSQL's own", () -> bench.postgres().query(query));
    Contender other = Contender.of("DuckDB", () -> bench.duckDb().query(query));
    Contender rewritten = bench.summa().planned(name, query);
    Medians times = bench.race().briefly().run(rewritten, own, other);
    return List.of(
        Figure.comparison(times, rewritten, own, postgres),
        Figure.comparison(times, rewritten, other, duckDb));
  }

  private static List<Figure> allPairs(Bench bench) throws SQLException {
    Table tenth = Tpch.table(TpchTable.LINE_ITEM, bench.scale() / 10).named("few_lineitems");
    Postgres postgres = bench.postgres();
    postgres.load(tenth);
    List<String> queries =
        pairs(tenth.columns().stream().map(Table.Column::name).toList()).stream()
            .map(pair -> "SELECT count(*) AS n FROM " + tenth.name() + " GROUP BY " + pair)
            .toList();
    Contender separate = Contender.of("separate queries", () -> totals(postgres, queries));
    Contender batch =
        Contender.of(
                "120 pairs of 16 columns as a batch, a tenth of the rows",
                () -> {
                  // The table is not tracked, so a commit of autovacuum would end the sharing.
                  postgres.execute("BEGIN ISOLATION LEVEL REPEATABLE READ");
                  Rows totals = totals(postgres, bench.summa().rewriteBatch(queries));
                  postgres.execute("COMMIT");
                  return totals;
                })
            .beforeEach(bench.summa()::clearCache);
    Medians hashed = bench.race().briefly().run(batch, separate);
    postgres.execute("SET enable_hashagg = off");
    Medians sorted = bench.race().briefly().run(batch, separate);
    postgres.execute("RESET enable_hashagg");
    return List.of(
        Figure.comparison(hashed, batch, separate, Target.atMost(1)),
        Figure.comparison(sorted, batch, separate, Target.atMost(0.66))
            .under("With `enable_hashagg` off for both"));
  }

  private static Rows totals(Postgres postgres, List<String> queries) throws SQLException {
    Rows each = postgres.queryEach(queries.stream().map(GroupingSuite::counted).toList());
    return new Rows(List.of(List.of(total(each, 0), total(each, 1))));
  }

  private static double total(Rows rows, int column) {
    return IntStream.range(0, rows.rows().size())
        .mapToDouble(row -> rows.number(row, column))
        .sum();
  }
}
