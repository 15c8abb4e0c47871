package io.summa.benchmark.suite;

import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.engine.Summa;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Medians;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.report.Target;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** What summa costs a connection: its first call, and its memory. */
public final class FootprintSuite implements Suite {
  private static final int QUERIES = 10_000;
  private static final String QUERY = "SELECT g, summa.quadratic_mean(x) FROM %s GROUP BY 1";

  @Override
  public String name() {
    return "footprint";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    Map<String, Long> tables =
        Map.of(
            "tiny", 100L, "one", (long) (1e6 * bench.scale()), "ten", (long) (1e7 * bench.scale()));
    bench.postgres().execute("CREATE SCHEMA IF NOT EXISTS " + Postgres.SCHEMA);
    try {
      for (Map.Entry<String, Long> table : tables.entrySet()) {
        bench
            .postgres()
            .execute(
                "CREATE TABLE %s AS SELECT i %% 4 AS g, i::float8 AS x FROM generate_series(1, %d) i"
                    .formatted(table.getKey(), table.getValue()));
        bench.postgres().execute("VACUUM (FREEZE, ANALYZE) " + table.getKey());
        bench.postgres().query("SELECT summa.track(?::regclass)", table.getKey());
      }
      List<Figure> figures = new ArrayList<>(firstCall(bench));
      figures.addAll(growth(bench));
      figures.addAll(memory());
      return figures;
    } finally {
      bench.postgres().execute("DROP TABLE IF EXISTS tiny, one, ten; DROP FUNCTION IF EXISTS bare");
    }
  }

  private static List<Figure> firstCall(Bench bench) throws SQLException {
    Contender first =
        new NewConnections()
            .first(
                "A connection's first call of `rewrite`",
                "SELECT summa.rewrite('" + QUERY.formatted("tiny") + "') <> ''",
                bench.summa()::clearCache);
    if (bench
        .postgres()
        .query("SELECT 1 FROM pg_language WHERE lanname = 'java'")
        .rows()
        .isEmpty()) {
      return List.of(Figure.time(bench.race().run(first), first));
    }
    bench
        .postgres()
        .execute(
            "CREATE FUNCTION bare(integer) RETURNS integer LANGUAGE java AS 'java.lang.Math.abs'");
    Contender bare =
        new NewConnections().first("a bare PL/Java call", "SELECT bare(1) = 1", () -> {});
    return List.of(
        Figure.comparison(bench.race().run(bare, first), first, bare, Target.atMost(1.5)));
  }

  private static List<Figure> growth(Bench bench) throws SQLException {
    Contender one = bench.summa().planned("a tenth of them", QUERY.formatted("one"));
    Contender ten = bench.summa().planned("A miss on ten times the rows", QUERY.formatted("ten"));
    Contender few =
        Contender.of(
            "a tenth of them",
            () -> bench.postgres().query("SELECT g, sqrt(avg(x * x)) FROM one GROUP BY 1"));
    Contender many =
        Contender.of(
            "The plain scan of ten times the rows",
            () -> bench.postgres().query("SELECT g, sqrt(avg(x * x)) FROM ten GROUP BY 1"));
    Medians times = bench.race().apart(one, ten, few, many);
    List<Long> sizes = new ArrayList<>();
    for (String table : List.of("one", "ten")) {
      try (Postgres postgres = new Postgres()) {
        new Summa(postgres).clearCache();
        new Summa(postgres).answer(QUERY.formatted(table));
        sizes.add(postgres.backend().megabytes());
      }
    }
    return List.of(
        Figure.comparison(times, many, few, Target.none()),
        Figure.comparison(
            times,
            ten,
            one,
            Target.atMost((double) times.of(many).toNanos() / times.of(few).toNanos())),
        Figure.observation(
            "Memory at ten times the rows",
            sizes.get(1) + " MB, against " + sizes.get(0) + " MB",
            "within 5%",
            sizes.get(1) <= 1.05 * sizes.get(0)));
  }

  private static List<Figure> memory() throws SQLException {
    try (Postgres postgres = new Postgres()) {
      long before = postgres.backend().megabytes();
      List<Long> growth = new ArrayList<>();
      for (int i = 1; i <= QUERIES; i++) {
        new Summa(postgres)
            .answer(
                "SELECT g, summa.quadratic_mean(x + %d) AS a%d FROM tiny GROUP BY 1"
                    .formatted(i % 500, i));
        if (i % (QUERIES / 4) == 0) {
          growth.add(postgres.backend().megabytes() - before);
        }
      }
      String measured =
          growth.stream().map(String::valueOf).collect(Collectors.joining(", ")) + " MB";
      return List.of(
          Figure.observation(
              "A backend's growth after each quarter of 10,000 different queries",
              measured,
              "at most 150 MB, and level",
              Collections.max(growth) <= 150 && growth.get(3) <= 1.1 * growth.get(1)));
    }
  }
}
