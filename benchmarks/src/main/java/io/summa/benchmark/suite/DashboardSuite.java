package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Figure.comparison;
import static io.summa.benchmark.report.Target.asFast;
import static io.summa.benchmark.report.Target.atMost;

import io.summa.benchmark.data.Events;
import io.summa.benchmark.engine.Engine;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.suite.Panels.Panel;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * A live dashboard. No refresh repeats another, so each is timed once for each engine, and the
 * times are added up.
 */
public final class DashboardSuite implements Suite {
  private static final int LEARNING = 3;

  /** Enough for every entry to be folded at least once. */
  private static final int REFRESHES = 23;

  @Override
  public String name() {
    return "dashboard";
  }

  @Override
  public List<Figure> run(Bench bench) throws SQLException {
    long rows = Math.max(1000, (long) (3_000_000 * bench.scale()));
    List<Figure> figures = new ArrayList<>();
    try {
      for (Engine engine : List.of(bench.postgres(), bench.duckDb())) {
        engine.execute("SET TimeZone = 'UTC'");
      }
      load(bench, rows, 1);
      for (String statement : Events.create(rows, 1)) {
        bench.duckDb().execute(statement);
      }
      Duel duel = refresh(bench, Panels.ALL, true);
      figures.addAll(figures(duel));
      figures.addAll(new AdHocQueries(bench).figures());
      drop(bench.postgres());
      load(bench, rows, 10);
      List<Panel> ranged =
          Panels.ALL.stream().filter(panel -> panel.query().matches("(?s).*[{]\\d.*")).toList();
      Duel longer = refresh(bench, ranged, false);
      List<String> names = ranged.stream().map(Panel::name).toList();
      figures.add(
          comparison(
              "The panels with a range, over ten times the history",
              longer.mean(Duel.SUMMA, names, LEARNING, REFRESHES),
              duel.mean(Duel.SUMMA, names, LEARNING, REFRESHES),
              atMost(1.5)));
    } finally {
      drop(bench.postgres());
      drop(bench.duckDb());
      bench.postgres().execute("RESET TimeZone");
    }
    figures.add(new ThreeTableJoin(bench).figure());
    return figures;
  }

  private static void load(Bench bench, long rows, int halfYears) throws SQLException {
    bench.postgres().execute("CREATE SCHEMA IF NOT EXISTS summa_benchmark");
    for (String statement :
        Stream.concat(
                Events.create(rows, halfYears).stream(),
                Stream.of(
                    "CREATE INDEX ON events (t)",
                    "VACUUM ANALYZE events, hosts, teams, tenants",
                    "SELECT summa.track(name) FROM unnest('{events,hosts,teams,tenants}'::regclass[]) name",
                    "CHECKPOINT"))
            .toList()) {
      bench.postgres().execute(statement);
    }
    bench.summa().clearCache();
  }

  private static void drop(Engine engine) throws SQLException {
    for (String object :
        List.of(
            "VIEW IF EXISTS failures",
            "TABLE IF EXISTS events",
            "TABLE IF EXISTS hosts",
            "TABLE IF EXISTS teams",
            "TABLE IF EXISTS tenants")) {
      engine.execute("DROP " + object);
    }
  }

  /** Over the long history, only the last refresh runs plainly too, to check the answers. */
  private static Duel refresh(Bench bench, List<Panel> panels, boolean rivals) throws SQLException {
    Duel duel = new Duel(bench);
    for (int refresh = 0; refresh < REFRESHES; refresh++) {
      Instant now = Events.END.plusMillis(61_251L * (refresh + 1));
      bench.postgres().execute(Events.arrivals(refresh, now));
      if (rivals) {
        bench.duckDb().execute(Events.arrivals(refresh, now));
      }
      Map<String, String> queries = new LinkedHashMap<>();
      for (Panel panel : panels) {
        queries.put(panel.name(), panel.at(now, refresh));
      }
      duel.round(queries, rivals || refresh == REFRESHES - 1, rivals);
    }
    return duel;
  }

  private static List<Figure> figures(Duel duel) {
    List<String> all = Panels.ALL.stream().map(Panel::name).toList();
    Duration whole = duel.mean(Duel.SUMMA, all, LEARNING, REFRESHES);
    List<Figure> figures =
        new ArrayList<>(
            List.of(
                comparison(
                    "A whole refresh, from the fourth on, against plain PostgreSQL",
                    whole,
                    duel.mean(Duel.PLAIN, all, LEARNING, REFRESHES),
                    asFast(25)),
                comparison(
                    "The same, against DuckDB",
                    whole,
                    duel.mean(Duel.DUCK_DB, all, LEARNING, REFRESHES),
                    asFast(1)),
                comparison(
                    "One of the first three refreshes, against plain PostgreSQL",
                    duel.mean(Duel.SUMMA, all, 0, LEARNING),
                    duel.mean(Duel.PLAIN, all, 0, LEARNING),
                    atMost(1.5))));
    for (String name : all) {
      figures.add(
          comparison(
              name,
              duel.mean(Duel.SUMMA, List.of(name), LEARNING, REFRESHES),
              duel.mean(Duel.PLAIN, List.of(name), LEARNING, REFRESHES),
              asFast(5)));
    }
    return figures;
  }
}
