package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Figure.comparison;
import static io.summa.benchmark.report.Target.asFast;
import static io.summa.benchmark.report.Target.atMost;
import static io.summa.benchmark.report.Target.none;

import io.summa.benchmark.data.Table;
import io.summa.benchmark.data.Tpch;
import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.engine.Summa;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Medians;
import io.summa.benchmark.measure.Rows;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.report.Target;
import io.trino.tpch.TpchTable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The quadratic mean of lineitem's prices: as users write it, expanded, and from the cache. */
public final class ExpansionSuite implements Suite {
  private static final String DECLARED = "summa.quadratic_mean(l_extendedprice)";
  private static final String PLPGSQL = "plpgsql_quadratic_mean(l_extendedprice)";
  private static final String PLAIN_PLPGSQL = "plain_quadratic_mean(l_extendedprice)";
  private static final String BUILT_IN =
      "sqrt(sum(l_extendedprice * l_extendedprice) / count(l_extendedprice))";

  private static final List<Shape> SHAPES =
      List.of(
          new Shape("Ungrouped", "SELECT %s FROM lineitem", asFast(8)),
          new Shape(
              "Grouped",
              "SELECT l_returnflag, l_linestatus, %s FROM lineitem GROUP BY 1, 2",
              asFast(5)));

  private record Shape(String name, String template, Target againstPlpgsql) {
    String query(String measure) {
      return template.formatted(measure);
    }
  }

  private long aliases;

  @Override
  public String name() {
    return "expansion";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    Table lineitem = Tpch.table(TpchTable.LINE_ITEM, bench.scale());
    bench.postgres().load(lineitem);
    bench.duckDb().load(lineitem);
    bench.postgres().execute(Script.read("plpgsql_aggregates.sql"));
    bench.summa().track(lineitem);
    try {
      List<Figure> figures = new ArrayList<>();
      for (Shape shape : SHAPES) {
        System.err.println("Timing " + name() + ": " + shape.name());
        figures.addAll(measure(bench, shape));
      }
      return figures;
    } finally {
      bench.summa().untrack(lineitem);
    }
  }

  private List<Figure> measure(Bench bench, Shape shape) throws SQLException {
    Postgres postgres = bench.postgres();
    Summa summa = bench.summa();
    String query = shape.query(DECLARED);
    String byHand = shape.query(BUILT_IN);
    String expansion = summa.expand(query);
    // The first answer may be the one that fills the cache; the second is then a hit.
    Contender.Step fillCache =
        () -> {
          summa.answer(query);
          summa.answer(query);
        };
    NewConnections connections = new NewConnections();

    Contender builtIn = Contender.of("built-in SQL", () -> postgres.query(byHand));
    Contender duckDb = Contender.of("DuckDB", () -> bench.duckDb().query(byHand));
    Contender plpgsql =
        Contender.of(
            "a plain PL/pgSQL aggregate", () -> postgres.query(shape.query(PLAIN_PLPGSQL)));
    Contender parallel =
        Contender.of("a parallel PL/pgSQL aggregate", () -> postgres.query(shape.query(PLPGSQL)));
    Contender declared = Contender.of("declared, called plainly", () -> postgres.query(query));
    Contender expanded = Contender.of("expanded", () -> postgres.query(expansion));
    Contender miss = Contender.of("miss", () -> summa.answer(query)).beforeEach(summa::clearCache);
    Contender newText =
        Contender.of("hit, new text", () -> summa.answer(unseenText(shape))).primedBy(fillCache);
    Contender repeated =
        Contender.of("hit, repeated text", () -> summa.answer(query)).primedBy(fillCache);
    Contender newConnection =
        connections.contender("hit, repeated on a new connection", query).primedBy(fillCache);
    Medians times =
        bench
            .race()
            .run(
                builtIn,
                duckDb,
                plpgsql,
                parallel,
                declared,
                expanded,
                miss,
                newText,
                repeated,
                newConnection);

    return Stream.of(
            comparison(times, declared, plpgsql, none()),
            comparison(times, expanded, plpgsql, shape.againstPlpgsql()),
            comparison(times, expanded, parallel, none()),
            comparison(times, expanded, builtIn, atMost(1.2)),
            comparison(times, expanded, duckDb, none()),
            timeExpand(bench, shape),
            comparison(times, miss, expanded, atMost(1.25)),
            comparison(times, newText, builtIn, asFast(50)),
            comparison(times, repeated, builtIn, asFast(300)),
            comparison(times, repeated, duckDb, asFast(20)),
            comparison(times, newConnection, builtIn, none()),
            connections.jvmStarts())
        .map(figure -> figure.under(shape.name()))
        .toList();
  }

  /** A race of its own, because its answer is SQL text and not the mean. */
  private Figure timeExpand(Bench bench, Shape shape) throws SQLException {
    Contender expand =
        Contender.of(
            "the call of `expand`",
            () -> {
              bench.summa().expand(unseenText(shape));
              return Rows.NONE;
            });
    return Figure.time(bench.race().run(expand), expand);
  }

  /** The process id keeps the text new to a sandbox that earlier runs have used. */
  private String unseenText(Shape shape) {
    return shape.query(DECLARED + " AS mean_" + ProcessHandle.current().pid() + "_" + aliases++);
  }
}
