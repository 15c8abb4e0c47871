package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Figure.comparison;
import static io.summa.benchmark.report.Target.asFast;
import static io.summa.benchmark.report.Target.atMost;

import io.summa.benchmark.data.Table;
import io.summa.benchmark.data.Tpch;
import io.summa.benchmark.engine.Auto;
import io.summa.benchmark.engine.Command;
import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Rows;
import io.summa.benchmark.report.Figure;
import io.trino.tpch.TpchTable;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** What the planner's hook costs a hit, a miss, and the queries that are none of its business. */
public final class HookSuite implements Suite {
  private static final String MEAN =
      "sqrt(sum(l_extendedprice * l_extendedprice) / count(l_extendedprice))";

  @Override
  public String name() {
    return "hook";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    if (!Auto.isLoaded(bench.postgres())) {
      return List.of(Figure.observation("Skipped", "it needs the native library", ""));
    }
    List<Figure> figures = new ArrayList<>(pgbench(bench));
    Table lineitem = Tpch.table(TpchTable.LINE_ITEM, bench.scale());
    bench.loadTracked(List.of(lineitem));
    bench.duckDb().load(lineitem);
    bench
        .postgres()
        .execute(
            "CREATE TABLE some_items AS TABLE lineitem LIMIT 10000; ANALYZE some_items; SELECT summa.track('some_items')");
    try (Auto auto = Auto.open()) {
      figures.add(hit(bench, auto, "SELECT " + MEAN + " FROM lineitem").under("Ungrouped"));
      figures.add(
          hit(
                  bench,
                  auto,
                  "SELECT l_returnflag, l_linestatus, " + MEAN + " FROM lineitem GROUP BY 1, 2")
              .under("Grouped"));
      figures.add(miss(bench, auto, "lineitem").under("All line items"));
      figures.add(miss(bench, auto, "some_items").under("10,000 line items"));
    } finally {
      bench.summa().untrack(lineitem);
      bench.postgres().execute("DROP TABLE some_items");
    }
    figures.addAll(
        new Stress(Duration.ofSeconds((long) Math.ceil(20 * Math.min(1, bench.scale()))), true)
            .run());
    return figures;
  }

  private static Figure hit(Bench bench, Auto auto, String query) throws SQLException {
    auto.learn(query);
    Contender hit = Contender.of("a repeated hit", () -> auto.postgres().query(query));
    Contender duckDb = Contender.of("DuckDB", () -> bench.duckDb().query(query));
    return comparison(bench.race().run(duckDb, hit), hit, duckDb, asFast(20));
  }

  /** No state is kept for this aggregate. */
  private static Figure miss(Bench bench, Auto auto, String table) throws SQLException {
    String query =
        "SELECT cardinality(array_agg(l_orderkey)) FROM " + table + " WHERE l_quantity < 2";
    Rows unused = auto.postgres().query(query);
    auto.awaitWorker();
    if (auto.answers(query)) {
      throw new IllegalStateException("summa answers " + query);
    }
    Contender miss = Contender.of("a miss", () -> auto.postgres().query(query));
    Contender off = Contender.of("summa.auto off", () -> bench.postgres().query(query));
    return comparison(bench.race().run(off, miss), miss, off, atMost(1.05));
  }

  /**
   * Both servers have the extension, and only one has the library. Many short turns even out the
   * machine's drift.
   */
  private static List<Figure> pgbench(Bench bench) throws SQLException {
    try {
      String loaded = server("with_library", "summa");
      String bare = server("without_library", "");
      List<Figure> figures = new ArrayList<>();
      for (String script : List.of("tpcb-like", "select-only")) {
        String transactions = script.equals("tpcb-like") ? "500" : "5000";
        Contender with = pgbench("the library loaded", loaded, script, transactions);
        Contender without = pgbench("no library", bare, script, transactions);
        figures.add(
            comparison(bench.race().lengthened(8).run(without, with), with, without, asFast(0.98))
                .under("pgbench, " + script));
      }
      return figures;
    } finally {
      Command.run("sandbox-server", "stop", "with_library");
      Command.run("sandbox-server", "stop", "without_library");
    }
  }

  private static String server(String name, String libraries) throws SQLException {
    String host =
        Command.run(
            "sandbox-server",
            "start",
            name,
            "shared_preload_libraries='" + libraries + "'",
            "summa.auto=on");
    try (Postgres postgres = new Postgres(host, "postgres")) {
      postgres.execute("CREATE EXTENSION IF NOT EXISTS summa CASCADE");
    }
    Command.run("pgbench", "--initialize", "--quiet", "--scale=10", "--host=" + host, "postgres");
    return host;
  }

  private static Contender pgbench(String name, String host, String script, String transactions) {
    return Contender.of(
        name,
        () -> {
          Command.run(
              "pgbench",
              "--no-vacuum",
              "--builtin=" + script,
              "--transactions=" + transactions,
              "--host=" + host,
              "postgres");
          return Rows.NONE;
        });
  }
}
