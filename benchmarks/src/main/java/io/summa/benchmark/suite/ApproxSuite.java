package io.summa.benchmark.suite;

import io.summa.approx.Profile;
import io.summa.benchmark.data.SkewedItems;
import io.summa.benchmark.data.Table;
import io.summa.benchmark.data.Tpch;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Rows;
import io.summa.benchmark.report.Chart;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.report.Target;
import io.trino.tpch.TpchTable;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.apache.commons.math3.stat.StatUtils;

/** AQP++ with a 1% sample, on the template of its paper's section 7.2. */
public final class ApproxSuite implements Suite {
  private static final int QUERIES = 1000;
  private static final int SEEDS = 4;
  private static final int CELLS = 50_000;
  private static final List<Integer> SIZES = List.of(0, 50, 500, 5000, CELLS);
  private static final String BOTH = "l_orderkey,l_suppkey";

  /**
   * For each aggregate, the share of intervals that hold its value; and the median relative errors
   * of the sum.
   */
  private record Outcome(List<Double> coverage, double error, double halfWidth) {}

  @Override
  public String name() {
    return "approx";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    Table lineitem = Tpch.table(TpchTable.LINE_ITEM, bench.scale());
    Table skewed = SkewedItems.table(bench.scale());
    List<Figure> figures = new ArrayList<>();
    Map<String, List<Double>> lines = new LinkedHashMap<>();
    try {
      Ranges uniform = Ranges.draw(bench, lineitem, 2, QUERIES);
      figures.addAll(times(bench, uniform));
      figures.addAll(accuracy(bench, "Uniform", uniform, lines));
      figures.addAll(accuracy(bench, "Skewed", Ranges.draw(bench, skewed, 2, QUERIES), lines));
      figures.addAll(
          coverage(
              "One dimension",
              trial(bench, Ranges.draw(bench, lineitem, 1, QUERIES), "l_orderkey", CELLS, SEEDS),
              1));
      figures.add(climbing(bench));
    } finally {
      drop(bench);
      bench.summa().untrack(lineitem);
    }
    bench.summa().untrack(skewed);
    new Chart(
            "Median error of a sum, in percent, with a 1% sample",
            "cells in the cube", SIZES.stream().map(String::valueOf).toList(), lines)
        .save("approx");
    return figures;
  }

  private static void drop(Bench bench) throws SQLException {
    bench.postgres().execute("SELECT summa.drop_synopsis(name) FROM summa.synopses");
  }

  private static Rows build(Bench bench, String table, String dimensions, int cells, int seed)
      throws SQLException {
    bench
        .postgres()
        .execute(
            "SELECT summa.create_synopsis('items', '%s', '{l_extendedprice}', '{%s}', 0.01, %d, %d)"
                .formatted(table, dimensions, cells, seed));
    return Rows.NONE;
  }

  private static Rows approx(Bench bench, String query) throws SQLException {
    return bench.postgres().query(bench.postgres().query("SELECT summa.approx(?)", query).text());
  }

  private static List<Figure> times(Bench bench, Ranges ranges) throws SQLException {
    List<String> some = IntStream.range(0, 5).mapToObj(ranges::sum).toList();
    Contender scan = Contender.of("one exact scan", () -> bench.postgres().query(some.get(0)));
    Contender build =
        Contender.of("Building", () -> build(bench, ranges.table(), BOTH, CELLS, 1))
            .beforeEach(() -> drop(bench));
    Figure building =
        Figure.comparison(
            bench.race().briefly().apart(scan, build), build, scan, Target.atMost(15));
    bench.postgres().execute("VACUUM summa._all_samples, summa._all_cells");
    Contender exact = Contender.of("exact scans", () -> bench.postgres().queryEach(some));
    Contender rough =
        Contender.of(
            "Five approximate sums",
            () -> {
              for (String query : some) {
                approx(bench, query);
              }
              return Rows.NONE;
            });
    return List.of(
        building,
        Figure.comparison(bench.race().apart(exact, rough), rough, exact, Target.asFast(10)));
  }

  /** Each seed answers its share of the queries. */
  private static Outcome trial(Bench bench, Ranges ranges, String dimensions, int cells, int seeds)
      throws SQLException {
    double[] coverage = new double[Ranges.NAMES.size()];
    int count = QUERIES / SEEDS * seeds;
    double[] errors = new double[count];
    double[] widths = new double[count];
    for (int i = 0; i < count; i++) {
      if (i % (QUERIES / SEEDS) == 0) {
        drop(bench);
        build(bench, ranges.table(), dimensions, cells, i);
      }
      Rows exact = ranges.exact().get(i);
      Rows rough = approx(bench, cells == CELLS ? ranges.all(i) : ranges.sum(i));
      for (int j = 0; j < rough.rows().get(0).size() / 3; j++) {
        double truth = exact.number(0, j);
        coverage[j] +=
            rough.number(0, 3 * j + 1) <= truth * (1 + 1e-9)
                    && truth * (1 - 1e-9) <= rough.number(0, 3 * j + 2)
                ? 1.0 / count
                : 0;
      }
      errors[i] = Math.abs(rough.number(0, 0) / exact.number(0, 0) - 1);
      widths[i] = (rough.number(0, 2) - rough.number(0, 1)) / 2 / exact.number(0, 0);
    }
    return new Outcome(
        DoubleStream.of(coverage).boxed().toList(),
        StatUtils.percentile(errors, 50),
        StatUtils.percentile(widths, 50));
  }

  private static List<Figure> accuracy(
      Bench bench, String data, Ranges ranges, Map<String, List<Double>> lines)
      throws SQLException {
    List<Outcome> outcomes = new ArrayList<>();
    for (int cells : SIZES) {
      outcomes.add(trial(bench, ranges, BOTH, cells, cells == 0 || cells == CELLS ? SEEDS : 1));
    }
    lines.put(data, outcomes.stream().map(outcome -> 100 * outcome.error()).toList());
    Outcome alone = outcomes.get(0);
    Outcome best = outcomes.get(outcomes.size() - 1);
    boolean uniform = data.equals("Uniform");
    List<Figure> figures = new ArrayList<>();
    figures.add(
        lower(
            data + ": median error, against the sample alone",
            best.error(),
            alone.error(),
            uniform ? 5 : 0));
    figures.add(
        lower(
            data + ": median margin of the interval, against the sample alone",
            best.halfWidth(),
            alone.halfWidth(),
            0));
    figures.addAll(coverage(data, best, uniform ? 0.98 : 1));
    return figures;
  }

  private static Figure lower(String name, double error, double other, double goal) {
    Figure.Verdict verdict =
        goal == 0
            ? Figure.Verdict.NO_TARGET
            : other > goal * error ? Figure.Verdict.MET : Figure.Verdict.MISSED;
    return new Figure(
        name,
        percent(error),
        percent(other),
        Figure.round(other / error) + "× lower",
        goal == 0 ? "" : "over " + Figure.round(goal) + "× lower",
        verdict);
  }

  private static String percent(double share) {
    return Figure.round(100 * share) + "%";
  }

  private static List<Figure> coverage(String data, Outcome outcome, double most) {
    String shares =
        outcome.coverage().stream().map(ApproxSuite::percent).collect(Collectors.joining(", "));
    return List.of(
        Figure.observation(
            data + ": intervals that hold " + String.join(", ", Ranges.NAMES),
            shares,
            most < 1 ? "93% to " + percent(most) : "at least 93%",
            outcome.coverage().stream()
                .allMatch(share -> share >= 0.93 - 1e-9 && share <= most + 1e-9)));
  }

  /** The measure grows with the ship date. Cuts are chosen on 1% of the rows, and judged on all. */
  private static Figure climbing(Bench bench) throws SQLException {
    String square = "(l_extendedprice * exp((l_shipdate - date '1992-01-01') / 1000.0)) ^ 2";
    Rows days =
        bench
            .duckDb()
            .query(
                "SELECT count(*), sum(%1$s), count(*) FILTER (%2$s), 1 + coalesce(sum(%1$s) FILTER (%2$s), 0) FROM lineitem GROUP BY l_shipdate ORDER BY l_shipdate"
                    .formatted(square, "WHERE hash(l_orderkey, l_linenumber) % 100 = 0"));
    IntFunction<double[]> column =
        j -> IntStream.range(0, days.rows().size()).mapToDouble(i -> days.number(i, j)).toArray();
    Profile whole = new Profile(column.apply(0), column.apply(1));
    Profile seen = new Profile(column.apply(2), column.apply(3));
    return lower(
        "Correlated data: worst error with tuned cuts into 200 parts, against equal cuts",
        whole.error(seen.climb(200)),
        whole.error(seen.equalCuts(200)),
        1);
  }
}
