package io.summa.benchmark.suite;

import io.summa.benchmark.data.Table;
import io.summa.benchmark.data.Tpch;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Medians;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.report.Target;
import io.trino.tpch.TpchTable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** The 22 queries of TPC-H, as Trino's generator ships them, on tracked tables. */
public final class TpchSuite implements Suite {
  private static final List<String> INDEXES =
      List.of(
          "lineitem (l_orderkey)",
          "lineitem (l_partkey, l_suppkey)",
          "orders (o_orderkey)",
          "orders (o_custkey)",
          "part (p_partkey)",
          "partsupp (ps_partkey, ps_suppkey)",
          "customer (c_custkey)",
          "supplier (s_suppkey)");

  @Override
  public String name() {
    return "tpch";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    List<Table> tables =
        TpchTable.getTables().stream().map(table -> Tpch.table(table, bench.scale())).toList();
    bench.loadTracked(tables);
    try {
      for (int i = 0; i < INDEXES.size(); i++) {
        bench.postgres().execute("CREATE INDEX IF NOT EXISTS tpch_" + i + " ON " + INDEXES.get(i));
      }
      List<Figure> figures = new ArrayList<>();
      List<Figure> warmFigures = new ArrayList<>();
      List<String> served = new ArrayList<>();
      for (int number = 1; number <= 22; number++) {
        String query = Tpch.query(number);
        Contender plain = Contender.of("plain", () -> bench.postgres().query(query));
        Contender cold = bench.summa().planned("Query " + number + ", empty cache", query);
        Contender.Work answer = () -> bench.summa().answer(query);
        // An entry that is dear to store waits for the query's second coming.
        Contender warm =
            Contender.of("Query " + number + ", repeated", answer)
                .primedBy(
                    () -> {
                      answer.run();
                      answer.run();
                    });
        Medians times = bench.race().briefly().run(plain, cold, warm);
        figures.add(Figure.comparison(times, cold, plain, Target.atMost(1.25)));
        warmFigures.add(Figure.comparison(times, warm, plain, Target.atMost(1.1)));
        warm.prime().run();
        if (bench.postgres().query("SELECT summa.explain(?)", query).texts().stream()
            .anyMatch(line -> line.contains("Cache hit"))) {
          served.add(String.valueOf(number));
        }
      }
      figures.addAll(warmFigures);
      figures.add(
          Figure.observation(
              "Queries that the cache then serves, whole or in part",
              served.size() + ": " + String.join(", ", served),
              ""));
      return figures;
    } finally {
      for (int i = 0; i < INDEXES.size(); i++) {
        bench.postgres().execute("DROP INDEX IF EXISTS tpch_" + i);
      }
      for (Table table : tables) {
        bench.summa().untrack(table);
      }
    }
  }
}
