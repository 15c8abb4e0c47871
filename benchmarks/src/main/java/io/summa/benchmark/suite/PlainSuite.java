package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Target.atMost;
import static io.summa.benchmark.suite.PanelSuite.REFRESHES;

import io.summa.benchmark.data.Events;
import io.summa.benchmark.engine.Auto;
import io.summa.benchmark.engine.Backend;
import io.summa.benchmark.engine.Postgres;
import io.summa.benchmark.measure.Rows;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.suite.Panels.Panel;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;

/** The live dashboard as plain SQL in read-only transactions, from one connection and from many. */
public final class PlainSuite implements Suite {
  private static final int CONNECTIONS = 50;

  @Override
  public String name() {
    return "plain";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    if (!Auto.isLoaded(bench.postgres())) {
      return PanelSuite.SKIPPED;
    }
    LiveDashboard dashboard = new LiveDashboard(bench, REFRESHES);
    try (Auto auto = Auto.open()) {
      List<Figure> figures = new ArrayList<>(PanelSuite.measure(dashboard, auto));
      figures.addAll(crowd(bench, auto));
      figures.add(new AdHocQueries(bench).figure(new Duel(bench, auto), atMost(1.05)));
      figures.addAll(new HolisticPanels(bench, REFRESHES).figures(new Duel(bench, auto)));
      return figures;
    } finally {
      dashboard.drop();
    }
  }

  private static Integer refresh(Postgres postgres, int times) throws SQLException {
    for (int refresh = REFRESHES; refresh < REFRESHES + times; refresh++) {
      for (Panel panel : Panels.ALL) {
        Rows unused = postgres.query(panel.at(LiveDashboard.time(refresh), refresh));
      }
    }
    return times;
  }

  /** Each connection runs enough refreshes for PostgreSQL to keep its generic plans. */
  private static List<Figure> crowd(Bench bench, Auto auto) throws SQLException {
    List<Auto> crowd = new ArrayList<>();
    try (Postgres plain = new Postgres()) {
      refresh(plain, 1);
      bench.postgres().execute(Events.arrivals(REFRESHES, LiveDashboard.time(REFRESHES)));
      while (crowd.size() < CONNECTIONS) {
        crowd.add(Auto.open());
      }
      Together.run(
          crowd.stream().<Callable<Integer>>map(one -> () -> refresh(one.postgres(), 7)).toList());
      List<Backend> backends = new ArrayList<>();
      for (Auto one : crowd) {
        backends.add(one.postgres().backend());
      }
      long jvms =
          Stream.concat(backends.stream(), auto.workers().stream())
              .filter(backend -> backend.jvmHost().isPresent())
              .count();
      long more =
          backends.stream().mapToLong(Backend::megabytes).max().orElseThrow()
              - plain.backend().megabytes();
      return List.of(
          Figure.observation(
              CONNECTIONS + " connections: JVMs in them and the worker",
              String.valueOf(jvms),
              "one",
              jvms <= 1),
          Figure.observation(
              CONNECTIONS + " connections: the largest backend, beyond a plain one",
              more + " MB",
              "at most 15 MB",
              more <= 15));
    } finally {
      for (Auto one : crowd) {
        one.close();
      }
    }
  }
}
