package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Figure.comparison;
import static io.summa.benchmark.report.Figure.observation;

import io.summa.benchmark.engine.Auto;
import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Medians;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.report.Target;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * The error, the size of state and the time of plain calls of the sketches, and of their rivals.
 */
public final class SketchSuite implements Suite {
  private static final long ROWS = 1_000_000;
  private static final int TRIALS = 20;
  private static final String NORMAL = "sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random())";

  /**
   * One way to aggregate the column {@code id} or {@code x}.
   *
   * @param call in which {@code #} stands for the fraction
   * @param state gives the stored state, or is empty where there is none to measure
   * @param extension what it needs besides summa, or is empty
   */
  private record Method(String name, String call, String state, String extension) {}

  /** With 2^14 registers, hll has about the same standard error. */
  private static final String HLL = "hll_add_agg(hll_hash_bigint(id), 14, 5)";

  private static final List<Method> COUNTS =
      List.of(
          new Method(
              "`approx_count_distinct`",
              "summa.approx_count_distinct(id)",
              "distinct_state(id)",
              ""),
          new Method("hll", "round(hll_cardinality(" + HLL + "))", HLL, "hll"));
  private static final List<Method> PERCENTILES =
      List.of(
          new Method(
              "`approx_percentile`",
              "summa.approx_percentile(x, #)",
              "percentile_state(x, 0.5)",
              ""),
          new Method("tdigest", "tdigest_percentile(x, 100, #)", "tdigest(x, 100)", "tdigest"),
          new Method(
              "the moment sketch", "summa.approx_quantile(x, #)", "moment_state(x, 0.5)", ""));
  private static final Method EXACT_COUNT = exact("`count(DISTINCT)`", "count(DISTINCT id)");
  private static final Method EXACT_PERCENTILE =
      exact("`percentile_disc`", "percentile_disc(#) WITHIN GROUP (ORDER BY x)");

  private static final List<List<String>> DISTRIBUTIONS =
      List.of(
          List.of("normal", NORMAL),
          List.of("log-normal", "exp(2 * " + NORMAL + ")"),
          List.of(
              "93% zeros",
              "CASE WHEN random() < 0.93 THEN 0 ELSE ceil(-7 * ln(1 - random())) / 100 END"));

  private static Method exact(String name, String call) {
    return new Method(name, call, "", "");
  }

  @Override
  public String name() {
    return "sketches";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    bench
        .postgres()
        .execute("DROP SCHEMA IF EXISTS summa_sketches CASCADE; CREATE SCHEMA summa_sketches");
    try (Postgres postgres = new Postgres()) {
      List<Figure> figures = new ArrayList<>();
      List<Method> counts = available(postgres, COUNTS, figures);
      List<Method> percentiles = available(postgres, PERCENTILES, figures);
      // A step in PL/pgSQL takes about fifty times as long.
      boolean inC = Auto.isLoaded(postgres);
      long rows = Math.max(1000, Math.round(ROWS * bench.scale() / (inC ? 1 : 20)));
      figures.add(
          observation(
              "Rows, " + (inC ? "with" : "without") + " the native library",
              String.valueOf(rows),
              ""));
      postgres.execute("SET search_path = summa_sketches, " + Postgres.SCHEMA + ", public");
      postgres.execute(
          """
          DO $$ DECLARE a record; BEGIN
            FOR a IN SELECT * FROM (VALUES ('distinct', 'approx_count_distinct'), ('percentile', 'approx_percentile'), ('moment', 'approx_quantile')) n(state, name)
                     JOIN pg_aggregate ON aggfnoid = ('summa.' || name)::regproc LOOP
              EXECUTE format('CREATE AGGREGATE %s_state(%s) (SFUNC = %s, STYPE = %s, INITCOND = %L)',
                             a.state, pg_get_function_arguments(a.aggfnoid), a.aggtransfn, a.aggtranstype::regtype, a.agginitval);
            END LOOP;
          END $$
          """);
      figures.addAll(countErrors(postgres, counts, rows));
      figures.addAll(percentileErrors(postgres, percentiles, rows / 50));

      postgres.execute(
          "SELECT setseed(0.5); CREATE TABLE visits AS SELECT i, i %% 1000 AS page, (random() * %d)::bigint AS id, exp(2 * %s) AS x FROM generate_series(1, %1$d) i"
              .formatted(rows, NORMAL));
      postgres.execute("VACUUM ANALYZE visits");
      for (long size : List.of(100L, rows / 50)) {
        figures.addAll(sizes(postgres, percentiles, size));
      }
      for (long size : List.of(100L, rows / 50, rows)) {
        figures.addAll(sizes(postgres, counts, size));
      }
      for (List<Method> methods :
          List.of(
              with(counts, EXACT_COUNT),
              with(percentiles, EXACT_PERCENTILE),
              List.of(exact("`first`", "summa.first(id, x)"), exact("`min`", "min(x)")),
              List.of(
                  exact("`last` of rows in order", "summa.last(x, i)"),
                  exact("`max`", "max(i)")))) {
        figures.addAll(times(bench, postgres, methods, "Ungrouped", "SELECT %s FROM visits"));
        figures.addAll(
            times(
                bench,
                postgres,
                methods,
                "1,000 groups",
                "SELECT page, %s FROM visits GROUP BY 1"));
      }
      return figures;
    } finally {
      bench.postgres().execute("DROP SCHEMA summa_sketches CASCADE");
    }
  }

  private static List<Method> available(
      Postgres postgres, List<Method> methods, List<Figure> figures) throws SQLException {
    List<Method> found = new ArrayList<>();
    for (Method method : methods) {
      String extension = method.extension();
      if (!extension.isEmpty()) {
        if (postgres
            .query("SELECT name FROM pg_available_extensions WHERE name = ?", extension)
            .rows()
            .isEmpty()) {
          figures.add(observation("The extension " + extension, "not installed, and skipped", ""));
          continue;
        }
        postgres.execute("CREATE EXTENSION IF NOT EXISTS " + extension + " SCHEMA summa_sketches");
      }
      found.add(method);
    }
    return found;
  }

  private static List<Method> with(List<Method> methods, Method last) {
    List<Method> all = new ArrayList<>(methods);
    all.add(last);
    return all;
  }

  private static List<Figure> countErrors(Postgres postgres, List<Method> methods, long rows)
      throws SQLException {
    List<Figure> figures = new ArrayList<>();
    for (long count : List.of(100L, rows / 100, rows / 4)) {
      for (Method method : methods) {
        double error =
            number(
                postgres,
                """
                SELECT sqrt(avg((estimate::float8 / %1$d - 1)^2)) FROM generate_series(1, %2$d) trial,
                  LATERAL (SELECT %3$s FROM (SELECT trial * %1$d::bigint + generate_series(1, %1$d) AS id) ids) s(estimate)
                """
                    .formatted(count, TRIALS, method.call()));
        figures.add(
            error(
                "Standard error, %d values".formatted(count),
                method,
                error,
                method.equals(methods.get(0))));
      }
    }
    return figures;
  }

  /** Zero has no relative error, so there the error is taken relative to the estimate. */
  private static List<Figure> percentileErrors(Postgres postgres, List<Method> methods, long rows)
      throws SQLException {
    List<Figure> figures = new ArrayList<>();
    for (List<String> data : DISTRIBUTIONS) {
      postgres.execute(
          "DROP TABLE IF EXISTS summa_sketches.sample; SELECT setseed(0.5); CREATE TABLE sample AS SELECT (%s)::float8 AS x FROM generate_series(1, %d)"
              .formatted(data.get(1), rows));
      for (Method method : methods) {
        postgres.execute(
            """
            DROP TABLE IF EXISTS summa_sketches.estimates;
            CREATE TABLE estimates AS SELECT q, s.* FROM unnest('{0.01,0.1,0.25,0.5,0.75,0.9,0.95,0.99,0.999}'::float8[]) q,
              LATERAL (SELECT %s, %s FROM sample) s(estimate, exact)
            """
                .formatted(
                    method.call().replace("#", "q"), EXACT_PERCENTILE.call().replace("#", "q")));
        double value =
            number(
                postgres,
                "SELECT max(coalesce(abs(estimate - exact) / abs(coalesce(nullif(exact, 0), nullif(estimate, 0))), 0)) FROM estimates");
        double rank =
            number(
                postgres,
                "SELECT avg((SELECT greatest(0, avg((x < estimate)::int) - q, q - avg((x <= estimate)::int)) FROM sample)) FROM estimates");
        figures.add(
            error(
                "Greatest relative error, " + data.get(0),
                method,
                value,
                method.equals(methods.get(0))));
        figures.add(error("Mean rank error, " + data.get(0), method, rank, false));
      }
    }
    return figures;
  }

  private static Figure error(String measure, Method method, double error, boolean promised) {
    String percent = String.format(Locale.ROOT, "%.2f%%", 100 * error);
    return (promised
            ? observation(method.name(), percent, "under 1%", error < 0.01)
            : observation(method.name(), percent, ""))
        .under(measure);
  }

  private static List<Figure> sizes(Postgres postgres, List<Method> methods, long rows)
      throws SQLException {
    List<Figure> figures = new ArrayList<>();
    for (Method method : methods) {
      String bytes =
          postgres
              .query(
                  "SELECT pg_column_size(%s) FROM visits WHERE i <= %d"
                      .formatted(method.state(), rows))
              .text();
      figures.add(
          observation(method.name(), bytes + " bytes", "").under("State of " + rows + " rows"));
    }
    return figures;
  }

  /** The first method, against each of the others. */
  private static List<Figure> times(
      Bench bench, Postgres postgres, List<Method> methods, String shape, String template)
      throws SQLException {
    System.err.println("Timing " + methods.get(0).name() + ": " + shape);
    // A t-digest depends on how the workers happen to share the rows.
    List<Contender> all =
        methods.stream()
            .map(
                method ->
                    Contender.of(
                            method.name(),
                            () ->
                                postgres.query(
                                    template.formatted(method.call().replace("#", "0.95"))))
                        .within(method.extension().equals("tdigest") ? 0.5 : 1e-6))
            .toList();
    Medians medians = bench.race().briefly().apart(all.toArray(Contender[]::new));
    return all.stream()
        .skip(1)
        .map(rival -> comparison(medians, all.get(0), rival, Target.none()).under(shape))
        .toList();
  }

  private static double number(Postgres postgres, String query) throws SQLException {
    return Double.parseDouble(postgres.query(query).text());
  }
}
