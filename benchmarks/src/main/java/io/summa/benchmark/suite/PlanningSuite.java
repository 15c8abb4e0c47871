package io.summa.benchmark.suite;

import io.summa.benchmark.baseline.BottomUpMerge;
import io.summa.benchmark.baseline.LatticePartialCube;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Medians;
import io.summa.benchmark.measure.Rows;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.report.Target;
import io.summa.grouping.CostModel;
import io.summa.grouping.TopDownSplitting;
import io.summa.grouping.Tree;
import java.sql.SQLException;
import java.util.Collection;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** The planner of grouping sets by itself, on random cardinalities under the paper's cost model. */
public final class PlanningSuite implements Suite {
  private static final double ROWS = 1e7;
  private static final int TEMPLATES = 6;
  private static final String MERGING = "a planner that merges sets two at a time";
  private static final String LATTICE = "a planner that searches all subsets";

  private interface Planner {
    Tree plan(Collection<Long> sets, CostModel model);
  }

  @Override
  public String name() {
    return "planning";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    List<Long> pairs = pairs(16);
    Contender ours = timed("120 pairs of 16 columns", TopDownSplitting::plan, pairs, TEMPLATES);
    Contender merge = timed(MERGING, BottomUpMerge::plan, pairs, TEMPLATES);
    Contender lattice = timed(LATTICE, LatticePartialCube::plan, pairs, TEMPLATES);
    Medians times = bench.race().run(ours, merge, lattice);
    return List.of(
        Figure.comparison(times, ours, merge, Target.asFast(100)),
        Figure.comparison(times, ours, lattice, Target.asFast(100)),
        cost(MERGING, BottomUpMerge::plan, 1),
        cost(LATTICE, LatticePartialCube::plan, 1.02),
        growth(
            bench,
            "a CUBE",
            LongStream.range(0, 256).boxed().toList(),
            LongStream.range(0, 1024).boxed().toList()),
        growth(bench, "pairs", pairs(25), pairs(50)));
  }

  private static List<Long> pairs(int attributes) {
    return LongStream.range(0, attributes)
        .flatMap(i -> LongStream.range(0, i).map(j -> 1L << i | 1L << j))
        .boxed()
        .toList();
  }

  /**
   * An attribute's distinct values are uniform up to 1,000 in even templates, and follow a power
   * law in odd ones.
   */
  private static CostModel model(int template) {
    double[] sizes =
        new SplittableRandom(template)
            .doubles(50)
            .map(u -> template % 2 == 0 ? 2 + 998 * u : 10 * Math.pow(1 - u, -1 / 1.5))
            .toArray();
    return CostModel.paper(
        keys -> {
          double rows = keys == Tree.ROOT ? ROWS : 1;
          for (long rest = keys; rest != 0 && rows < ROWS; rest &= rest - 1) {
            rows *= sizes[Long.numberOfTrailingZeros(rest)];
          }
          return Math.min(ROWS, rows);
        });
  }

  private static Contender timed(String name, Planner planner, List<Long> sets, int templates) {
    List<CostModel> models = IntStream.range(0, templates).mapToObj(PlanningSuite::model).toList();
    return Contender.of(
        name,
        () ->
            new Rows(
                List.of(
                    List.of(
                        models.stream()
                            .filter(model -> planner.plan(sets, model).has(sets.get(0)))
                            .count()))));
  }

  private static Figure cost(String name, Planner baseline, double most) {
    double mean =
        IntStream.range(0, TEMPLATES)
            .mapToObj(PlanningSuite::model)
            .mapToDouble(
                model ->
                    TopDownSplitting.plan(pairs(16), model).cost()
                        / baseline.plan(pairs(16), model).cost())
            .average()
            .orElseThrow();
    return Figure.observation(
        "The mean cost of the plans, over that of " + name,
        Figure.round(mean),
        "at most " + Figure.round(most),
        mean <= most);
  }

  private static Figure growth(Bench bench, String kind, List<Long> few, List<Long> many)
      throws SQLException {
    Contender small = timed(few.size() + " sets", TopDownSplitting::plan, few, TEMPLATES);
    Contender large =
        timed(many.size() + " sets of " + kind, TopDownSplitting::plan, many, TEMPLATES);
    return Figure.comparison(
        bench.race().run(small, large),
        large,
        small,
        Target.atMost(Math.pow((double) many.size() / few.size(), 2)));
  }
}
