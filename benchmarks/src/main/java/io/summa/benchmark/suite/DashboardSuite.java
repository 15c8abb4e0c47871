package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Figure.comparison;
import static io.summa.benchmark.report.Target.asFast;
import static io.summa.benchmark.report.Target.atMost;

import io.summa.benchmark.report.Figure;
import io.summa.benchmark.suite.Panels.Panel;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/**
 * A live dashboard through {@code rewrite}. Each refresh is timed once for each engine, and the
 * times are added up.
 */
public final class DashboardSuite implements Suite {
  /** Enough for every entry to be folded at least once. */
  private static final int REFRESHES = 23;

  @Override
  public String name() {
    return "dashboard";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    LiveDashboard dashboard = new LiveDashboard(bench, REFRESHES);
    List<Figure> figures = new ArrayList<>();
    try {
      dashboard.load(1, true);
      Duel duel = dashboard.refresh(new Duel(bench), Panels.ALL, true);
      figures.addAll(
          dashboard.figures(
              duel, new LiveDashboard.Targets(asFast(25), asFast(1), atMost(1.5), asFast(5))));
      figures.add(new AdHocQueries(bench).figure(new Duel(bench), atMost(1.15)));

      dashboard.load(10, false);
      List<Panel> ranged =
          Panels.ALL.stream().filter(panel -> panel.query().matches("(?s).*[{]\\d.*")).toList();
      Duel longer = dashboard.refresh(new Duel(bench), ranged, false);
      List<String> names = ranged.stream().map(Panel::name).toList();
      figures.add(
          comparison(
              "The panels with a range, over ten times the history",
              longer.mean(Duel.SUMMA, names, LiveDashboard.LEARNING, REFRESHES),
              duel.mean(Duel.SUMMA, names, LiveDashboard.LEARNING, REFRESHES),
              atMost(1.5)));
    } finally {
      dashboard.drop();
    }
    figures.add(new ThreeTableJoin(bench).figure());
    figures.addAll(new HolisticPanels(bench, REFRESHES).figures(new Duel(bench)));
    return figures;
  }
}
