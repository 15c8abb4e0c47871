package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Figure.comparison;
import static io.summa.benchmark.report.Target.asFast;
import static io.summa.benchmark.report.Target.none;

import io.summa.benchmark.data.Tpcds;
import io.summa.benchmark.data.Traffic;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Medians;
import io.summa.benchmark.measure.Rows;
import io.summa.benchmark.report.Figure;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.stream.Stream;

/**
 * The paper's sequences of queries. Without sharing, a query takes the same time wherever it stands
 * in a sequence, so each function is raced once and the medians are added up. With sharing, the
 * sequence is run whole from an empty cache.
 */
public final class SequenceSuite implements Suite {
  /** The paper's AS1. */
  private static final List<Function> FROM_EMPTY =
      functions(
          "CUBIC_MEAN QUADRATIC_MEAN GEOMETRIC_MEAN HARMONIC_MEAN MIN MAX COUNT STDDEV VARIANCE SUM AVG");

  /** The paper's AS2, which starts with the sketch of a median in the cache. */
  private static final List<Function> AFTER_MEDIAN =
      functions(
          "MAX MIN SUM AVG COUNT STDDEV VARIANCE CUBIC_MEAN GEOMETRIC_MEAN HARMONIC_MEAN QUADRATIC_MEAN");

  private static final double APPROXIMATION = 0.2;

  /** One function's answer in plain PostgreSQL, and its time there, expanded and in DuckDB. */
  private record Alone(Rows answer, List<Duration> times) {}

  private static List<Function> functions(String names) {
    return Stream.of(names.split(" ", -1)).map(Function::valueOf).toList();
  }

  @Override
  public String name() {
    return "sequences";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    bench.loadTracked(List.of(Traffic.table(bench.scale())));
    bench.loadTracked(Tpcds.storeSales(bench.scale()));
    bench.duckDb().load(Traffic.table(bench.scale()));
    bench.postgres().execute(Script.read("plpgsql_aggregates.sql"));
    List<Figure> figures = new ArrayList<>();
    for (Model model : List.of(Model.WHOLE, Model.BY_SQUARE, Model.STAR_JOIN)) {
      System.err.println("Timing " + name() + ": " + model.name());
      boolean all = model.equals(Model.BY_SQUARE);
      Map<Function, Alone> alone = new EnumMap<>(Function.class);
      for (Function function : all ? List.of(Function.values()) : FROM_EMPTY) {
        alone.put(function, alone(bench, model, function, all));
      }
      figures.addAll(sequence(bench, model, "11 aggregates in turn", FROM_EMPTY, alone));
      figures.addAll(sequence(bench, model, "11 aggregates after a median", AFTER_MEDIAN, alone));
      if (all) {
        List<Function> random =
            new Random(1)
                .ints(200, 0, Function.values().length)
                .mapToObj(List.of(Function.values())::get)
                .toList();
        figures.addAll(sequence(bench, model, "200 random aggregates", random, alone));
      }
    }
    return figures;
  }

  private static Alone alone(Bench bench, Model model, Function function, boolean withDuckDb)
      throws SQLException {
    String expansion = bench.summa().expand(model.query(function.summa));
    List<Rows> answers = new ArrayList<>();
    List<Contender> contenders = new ArrayList<>();
    contenders.add(
        Contender.of(
            "plain",
            () -> {
              answers.add(0, bench.postgres().query(model.query(function.postgres)));
              return answers.get(0);
            }));
    Contender expanded = Contender.of("expanded", () -> bench.postgres().query(expansion));
    contenders.add(function.isApproximate() ? expanded.within(APPROXIMATION) : expanded);
    if (withDuckDb) {
      contenders.add(
          Contender.of("DuckDB", () -> bench.duckDb().query(model.query(function.duckDb))));
    }
    Medians times = bench.race().briefly().run(contenders.toArray(Contender[]::new));
    return new Alone(answers.get(0), contenders.stream().map(times::of).toList());
  }

  private static List<Figure> sequence(
      Bench bench, Model model, String name, List<Function> functions, Map<Function, Alone> alone)
      throws SQLException {
    Contender shared =
        Contender.of("cached", () -> answerAll(bench, model, functions, alone))
            .beforeEach(
                () -> {
                  bench.summa().clearCache();
                  if (functions.equals(AFTER_MEDIAN)) {
                    bench.summa().prefetch(model.query(Function.MEDIAN.summa));
                  }
                });
    Map<Contender, Duration> times = new HashMap<>(bench.race().briefly().run(shared).times());
    boolean targeted = functions.size() > FROM_EMPTY.size();
    List<String> baselines = List.of("plain PostgreSQL", "expanded", "DuckDB");
    List<Figure> figures = new ArrayList<>();
    for (int i = 0; i < (targeted ? 3 : 2); i++) {
      Duration total = Duration.ZERO;
      for (Map.Entry<Function, Alone> each : alone.entrySet()) {
        total =
            total.plus(
                each.getValue()
                    .times()
                    .get(i)
                    .multipliedBy(Collections.frequency(functions, each.getKey())));
      }
      Contender baseline = Contender.of(baselines.get(i), () -> Rows.NONE);
      times.put(baseline, total);
      figures.add(
          comparison(
                  new Medians(times),
                  shared,
                  baseline,
                  !targeted || i == 1 ? none() : asFast(i == 0 ? 30 : 1))
              .under(model.name() + ", " + name));
    }
    return figures;
  }

  private static Rows answerAll(
      Bench bench, Model model, List<Function> functions, Map<Function, Alone> alone)
      throws SQLException {
    for (Function function : functions) {
      bench
          .summa()
          .answer(model.query(function.summa))
          .differenceFrom(
              Objects.requireNonNull(alone.get(function)).answer(),
              function.isApproximate() ? APPROXIMATION : 1e-9)
          .ifPresent(
              difference -> {
                throw new IllegalStateException(
                    function + " disagrees with plain PostgreSQL: " + difference);
              });
    }
    return Rows.NONE;
  }
}
