package io.summa.benchmark.suite;

import io.summa.benchmark.data.Traffic;
import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.report.Target;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** The speed and the rank error of quantiles from the moment sketch. */
public final class QuantileSuite implements Suite {
  private static final String NORMAL = "sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random())";
  private static final List<List<String>> SMOOTH =
      List.of(
          List.of("normal", NORMAL),
          List.of("exponential", "-ln(1 - random())"),
          List.of("log-normal", "exp(" + NORMAL + ")"),
          List.of("uniform", "random()"));
  private static final List<String> WEATHER =
      List.of(
          "temp",
          "dewp",
          "humid",
          "wind_dir",
          "wind_speed",
          "wind_gust",
          "precip",
          "pressure",
          "visib");

  @Override
  public String name() {
    return "quantiles";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    bench.loadTracked(List.of(Traffic.table(bench.scale())));
    Postgres postgres = bench.postgres();
    Contender exact =
        Contender.of(
            "`percentile_cont`", () -> postgres.query(Model.WHOLE.query(Function.MEDIAN.postgres)));
    Contender cached =
        Contender.of(
                "a median from a cached sketch",
                () -> bench.summa().answer(Model.WHOLE.query(Function.MEDIAN.summa)))
            .within(0.05);
    List<Figure> figures = new ArrayList<>();
    figures.add(
        Figure.comparison(bench.race().run(exact, cached), cached, exact, Target.asFast(100)));
    for (List<String> data : SMOOTH) {
      sample(bench, "SELECT " + data.get(1) + " AS x FROM generate_series(1, 100000)");
      double error = rankError(bench, "summa.approx_quantile(@, #)");
      figures.add(
          Figure.observation(
              "Mean rank error: " + data.get(0), format(error), "at most 0.01", error <= 0.01));
    }
    figures.addAll(weather(bench));
    return figures;
  }

  private static List<Figure> weather(Bench bench) throws SQLException {
    Postgres postgres = bench.postgres();
    Path file = Path.of(String.valueOf(System.getenv("SUMMA_SHARED")), "data", "weather.csv");
    boolean digest =
        !postgres
            .query("SELECT FROM pg_available_extensions WHERE name = 'tdigest'")
            .rows()
            .isEmpty();
    if (!Files.exists(file) || !digest) {
      System.err.println(
          "Skipping the weather columns, which need " + file + " and the tdigest extension");
      return List.of();
    }
    postgres.execute("CREATE EXTENSION IF NOT EXISTS tdigest; DROP TABLE IF EXISTS weather");
    postgres.execute(
        "CREATE TABLE weather (origin text, year int, month int, day int, hour int, %s float8, time_hour text)"
            .formatted(String.join(" float8, ", WEATHER)));
    try {
      postgres.copy("weather", Files.readString(file).split("\n", 2)[1]);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    List<Figure> figures = new ArrayList<>();
    for (String column : WEATHER) {
      sample(bench, "SELECT %1$s AS x FROM weather WHERE %1$s IS NOT NULL".formatted(column));
      figures.add(
          Figure.observation(
              "Mean rank error: weather's `" + column + "`, against tdigest",
              format(rankError(bench, "summa.approx_quantile(@, #)")),
              format(rankError(bench, "tdigest_percentile(@, 100, #)"))));
    }
    return figures;
  }

  private static void sample(Bench bench, String query) throws SQLException {
    bench
        .postgres()
        .execute(
            "DROP TABLE IF EXISTS sample; SELECT setseed(0.5); CREATE TABLE sample AS " + query);
    bench.postgres().execute("SELECT summa.track('sample')");
  }

  /**
   * Over q = 0.05 to 0.95, the distance from q to the ranks that the estimate has among the rows.
   */
  private static double rankError(Bench bench, String call) throws SQLException {
    double total = 0;
    for (int i = 1; i < 20; i++) {
      String q = String.valueOf(i / 20.0);
      String estimate =
          bench
              .summa()
              .answer("SELECT " + call.replace("@", "x").replace("#", q) + " FROM sample")
              .text();
      String error =
          "SELECT greatest(0, avg((x < %1$s)::int) - %2$s, %2$s - avg((x <= %1$s)::int)) FROM sample";
      total += Double.parseDouble(bench.postgres().query(error.formatted(estimate, q)).text());
    }
    return total / 19;
  }

  private static String format(double error) {
    return String.format(Locale.ROOT, "%.4f", error);
  }
}
