package io.summa.benchmark.suite;

import io.summa.benchmark.data.Table;
import io.summa.benchmark.data.Tpch;
import io.summa.benchmark.engine.Engine;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Medians;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.report.Target;
import io.trino.tpch.TpchTable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;

/** Range aggregates over orders, varied as in section 6 of the paper on them. */
public final class RangeSuite implements Suite {
  private static final String DATE = "o_orderdate";
  private static final String BOTH = "o_orderdate, o_orderpriority";
  private static final String COUNT = "count(*)";
  private static final String TWO_COLUMNS = "r.o_orderdate <= b.d AND r.o_orderpriority <= b.p";

  private record Shape(String name, String condition, String keys) {}

  private static final List<Shape> SHAPES =
      List.of(
          new Shape("`<=`", "r.o_orderdate <= b.d", DATE),
          new Shape("`<>`", "r.o_orderdate <> b.d", DATE),
          new Shape("BETWEEN", "r.o_orderdate BETWEEN b.d - 30 AND b.d", DATE),
          new Shape("`<=` on two columns", TWO_COLUMNS, BOTH),
          new Shape(
              "`<>` on two columns", "r.o_orderdate <> b.d AND r.o_orderpriority <> b.p", BOTH),
          new Shape(
              "BETWEEN on two columns",
              "r.o_orderdate BETWEEN b.d - 30 AND b.d AND r.o_orderpriority BETWEEN '2' AND b.p",
              BOTH));

  @Override
  public String name() {
    return "ranges";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    Table orders = Tpch.table(TpchTable.ORDERS, bench.scale());
    bench.postgres().load(orders);
    bench.duckDb().load(orders);
    for (Engine engine : List.of(bench.postgres(), bench.duckDb())) {
      createBase(engine, 500, 24);
      createBase(engine, 10_000, 1);
    }
    List<Figure> figures = new ArrayList<>();
    for (int rows : List.of(500, 10_000)) {
      for (Shape shape : SHAPES) {
        figures.add(againstPoints(bench, shape, rows, COUNT, Target.atMost(1.5)));
      }
    }
    figures.add(againstPoints(bench, SHAPES.get(3), 10_000, "avg(o_totalprice)", Target.none()));
    figures.addAll(againstJoins(bench));
    figures.add(growth(bench));
    figures.add(conditions(bench));
    return figures;
  }

  private static void createBase(Engine engine, int rows, int step) throws SQLException {
    engine.execute("DROP TABLE IF EXISTS base_" + rows);
    engine.execute(
        """
        CREATE TABLE base_%d AS SELECT date '1992-01-01' + (i * %d)::integer AS d, p
        FROM generate_series(1, %d) days(i), (SELECT DISTINCT o_orderpriority AS p FROM orders) priorities"""
            .formatted(rows, step, rows / 5));
    engine.execute("ANALYZE base_" + rows);
  }

  /** Plans are forgotten first, so that the time includes planning. */
  private static Contender mda(
      Bench bench,
      String name,
      int rows,
      String detail,
      List<String> aggregates,
      List<String> conditions) {
    String call =
        "SELECT summa.mda('base_%d', '%s', %s, %s)"
            .formatted(rows, detail, array(aggregates), array(conditions));
    return Contender.of(name, () -> bench.postgres().query(bench.postgres().query(call).text()))
        .beforeEach(bench.summa()::clearCache);
  }

  private static String array(List<String> items) {
    return items.stream().collect(Collectors.joining("$$, $$", "ARRAY[$$", "$$]"));
  }

  private static Figure againstPoints(
      Bench bench, Shape shape, int rows, String aggregate, Target target) throws SQLException {
    Contender points =
        Contender.of(
            "a bare GROUP BY",
            () ->
                bench
                    .postgres()
                    .query(
                        "SELECT %1$s, %2$s FROM orders GROUP BY %1$s"
                            .formatted(shape.keys(), aggregate)));
    String name =
        "%s, %d base rows%s"
            .formatted(shape.name(), rows, aggregate.equals(COUNT) ? "" : ", `avg`");
    Contender mda =
        mda(bench, name, rows, "orders", List.of(aggregate), List.of(shape.condition()));
    return Figure.comparison(bench.race().apart(points, mda), mda, points, target);
  }

  private static List<Figure> againstJoins(Bench bench) throws SQLException {
    String join =
        "SELECT d, p, count(*) FROM base_500 b JOIN orders r ON " + TWO_COLUMNS + " GROUP BY d, p";
    Contender plain = Contender.of("the plain join", () -> bench.postgres().query(join));
    Contender duckDb = Contender.of("DuckDB", () -> bench.duckDb().query(join));
    Contender mda =
        mda(
            bench,
            "`<=` on two columns, 500 base rows",
            500,
            "orders",
            List.of(COUNT),
            List.of(TWO_COLUMNS));
    Contender rewritten = bench.summa().planned("The same join through `rewrite`", join);
    Medians times = bench.race().briefly().run(mda, rewritten, duckDb, plain);
    return List.of(
        Figure.comparison(times, mda, plain, Target.asFast(100)),
        Figure.comparison(times, mda, duckDb, Target.asFast(4)),
        Figure.comparison(times, rewritten, plain, Target.none()));
  }

  private static Figure growth(Bench bench) throws SQLException {
    bench
        .postgres()
        .execute("CREATE TABLE more_orders AS SELECT orders.* FROM generate_series(1, 10), orders");
    try {
      bench.postgres().execute("VACUUM (FREEZE, ANALYZE) more_orders");
      Contender one =
          mda(bench, "a tenth of them", 500, "orders", List.of(COUNT), List.of(TWO_COLUMNS));
      Contender ten =
          mda(
              bench,
              "Ten times the orders",
              500,
              "more_orders",
              List.of(COUNT),
              List.of(TWO_COLUMNS));
      return Figure.comparison(bench.race().briefly().apart(one, ten), ten, one, Target.atMost(11));
    } finally {
      bench.postgres().execute("DROP TABLE more_orders");
    }
  }

  private static Figure conditions(Bench bench) throws SQLException {
    List<String> conditions = SHAPES.stream().map(Shape::condition).toList();
    Contender one = mda(bench, "one", 500, "orders", List.of(COUNT), List.of(TWO_COLUMNS));
    Contender all =
        mda(
            bench,
            "All six conditions at once",
            500,
            "orders",
            Collections.nCopies(conditions.size(), COUNT),
            conditions);
    return Figure.comparison(bench.race().apart(one, all), all, one, Target.none());
  }
}
