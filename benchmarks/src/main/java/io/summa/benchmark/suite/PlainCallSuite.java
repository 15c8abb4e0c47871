package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Figure.comparison;
import static io.summa.benchmark.report.Target.atMost;
import static io.summa.benchmark.report.Target.none;

import io.summa.benchmark.data.Events;
import io.summa.benchmark.engine.Auto;
import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Medians;
import io.summa.benchmark.report.Figure;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Declared aggregates called plainly, against var_pop, over a column of floats. */
public final class PlainCallSuite implements Suite {
  private static final long ROWS = 3_000_000;
  private static final String BUILT_IN = "var_pop(latency)";

  private static final List<String> POLYNOMIALS =
      List.of(
          "summa.quadratic_mean(latency)",
          "summa.skewness(latency)",
          "summa.kurtosis(latency)",
          "summa.central_moment(latency, 4)",
          "summa.weighted_mean(latency, bytes)",
          "slope(latency, bytes)");

  private static final List<String> OTHERS =
      List.of(
          "summa.geometric_mean(latency)",
          "summa.harmonic_mean(latency)",
          "summa.power_mean(latency, 2.5)",
          "summa.logsumexp(latency)");

  @Override
  public String name() {
    return "calls";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    Postgres postgres = bench.postgres();
    if (!Auto.isLoaded(postgres)) {
      return List.of(Figure.observation("The native library", "not loaded", ""));
    }
    // Everything is made in a schema of its own, since other suites have tables of the same names.
    postgres.execute("DROP SCHEMA IF EXISTS summa_calls CASCADE; CREATE SCHEMA summa_calls");
    try (Postgres own = new Postgres()) {
      own.execute("SET search_path = summa_calls; SET summa.auto = off");
      own.execute(Events.create(Math.max(1000, Math.round(ROWS * bench.scale())), 1).get(0));
      own.execute("VACUUM ANALYZE events");
      own.execute("SELECT summa.define('slope(y, x)', 'covar_pop(x, y) / var_pop(x)')");
      List<Figure> figures = new ArrayList<>();
      figures.addAll(measure(bench, own, "Ungrouped", "SELECT %s FROM events"));
      figures.addAll(
          measure(bench, own, "Three groups", "SELECT status, %s FROM events GROUP BY 1"));
      return figures;
    } finally {
      postgres.execute("DROP SCHEMA summa_calls CASCADE");
    }
  }

  private List<Figure> measure(Bench bench, Postgres postgres, String shape, String template)
      throws SQLException {
    System.err.println("Timing " + name() + ": " + shape);
    List<Contender> all =
        Stream.of(List.of(BUILT_IN), POLYNOMIALS, OTHERS)
            .flatMap(List::stream)
            .map(call -> Contender.of(call, () -> postgres.query(template.formatted(call))))
            .toList();
    Medians times = bench.race().apart(all.toArray(Contender[]::new));
    return all.stream()
        .skip(1)
        .map(
            call ->
                comparison(
                        times,
                        call,
                        all.get(0),
                        POLYNOMIALS.contains(call.name()) ? atMost(1.5) : none())
                    .under(shape))
        .toList();
  }
}
