package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Target.asFast;
import static io.summa.benchmark.report.Target.none;

import io.summa.benchmark.engine.Auto;
import io.summa.benchmark.report.Figure;
import java.sql.SQLException;
import java.util.List;

/**
 * The live dashboard as plain SQL, and its chart. It is the first part of {@link PlainSuite}, and
 * runs alone to compare hosts and server settings.
 */
public final class PanelSuite implements Suite {
  /** The worker folds after each, so more would all be alike. */
  static final int REFRESHES = 11;

  static final List<Figure> SKIPPED =
      List.of(Figure.observation("Skipped", "it needs the native library", ""));

  @Override
  public String name() {
    return "panels";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    if (!Auto.isLoaded(bench.postgres())) {
      return SKIPPED;
    }
    LiveDashboard dashboard = new LiveDashboard(bench, REFRESHES);
    try (Auto auto = Auto.open()) {
      return measure(dashboard, auto);
    } finally {
      dashboard.drop();
    }
  }

  /** Leaves the dashboard's tables loaded. */
  static List<Figure> measure(LiveDashboard dashboard, Auto auto) throws SQLException {
    dashboard.load(1, true);
    Duel duel = dashboard.refresh(new Duel(dashboard.bench(), auto), Panels.ALL, true);
    dashboard.chart(duel).save("dashboard");
    return dashboard.figures(
        duel, new LiveDashboard.Targets(asFast(60), asFast(3), none(), asFast(10)));
  }
}
