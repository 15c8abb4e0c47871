package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Figure.comparison;

import io.summa.benchmark.data.Events;
import io.summa.benchmark.engine.Engine;
import io.summa.benchmark.report.BarChart;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.report.Target;
import io.summa.benchmark.suite.Panels.Panel;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** {@link Panels} over {@link Events}, which keep arriving. No refresh repeats another. */
record LiveDashboard(Bench bench, int refreshes) {
  static final int LEARNING = 3;

  private long events() {
    return Math.max(1000, (long) (3_000_000 * bench.scale()));
  }

  void load(int halfYears, boolean duckDb) throws SQLException {
    List<String> tables = Events.create(events(), halfYears);
    bench.postgres().execute("CREATE SCHEMA IF NOT EXISTS summa_benchmark");
    for (Engine engine :
        duckDb ? List.of(bench.postgres(), bench.duckDb()) : List.of(bench.postgres())) {
      engine.execute("SET TimeZone = 'UTC'");
      drop(engine);
      for (String statement : tables) {
        engine.execute(statement);
      }
    }
    for (String statement :
        List.of(
            "CREATE INDEX ON events (t)",
            "VACUUM ANALYZE events, hosts, teams, tenants",
            "SELECT summa.track(name) FROM unnest('{events,hosts,teams,tenants}'::regclass[]) name",
            "CHECKPOINT")) {
      bench.postgres().execute(statement);
    }
    bench.summa().clearCache();
  }

  void drop() throws SQLException {
    drop(bench.postgres());
    drop(bench.duckDb());
    bench.postgres().execute("RESET TimeZone");
  }

  private static void drop(Engine engine) throws SQLException {
    engine.execute("DROP VIEW IF EXISTS failures");
    for (String table : List.of("events", "hosts", "teams", "tenants")) {
      engine.execute("DROP TABLE IF EXISTS " + table);
    }
  }

  static Instant time(int refresh) {
    return Events.END.plusMillis(61_251L * (refresh + 1));
  }

  /** Without rivals, only the last refresh runs plainly too, to check the answers. */
  Duel refresh(Duel duel, List<Panel> panels, boolean rivals) throws SQLException {
    for (int refresh = 0; refresh < refreshes; refresh++) {
      bench.postgres().execute(Events.arrivals(refresh, time(refresh)));
      if (rivals) {
        bench.duckDb().execute(Events.arrivals(refresh, time(refresh)));
      }
      Map<String, String> queries = new LinkedHashMap<>();
      for (Panel panel : panels) {
        queries.put(panel.name(), panel.at(time(refresh), refresh));
      }
      duel.round(queries, rivals || refresh == refreshes - 1, rivals);
    }
    return duel;
  }

  BarChart chart(Duel duel) {
    return new BarChart(
        String.format(
            Locale.ROOT,
            "The time of each panel over %,d events, with new rows before every refresh",
            events()),
        Panels.ALL.stream()
            .map(
                panel ->
                    new BarChart.Case(
                        panel.name(),
                        duel.mean(Duel.PLAIN, List.of(panel.name()), LEARNING, refreshes),
                        duel.mean(Duel.SUMMA, List.of(panel.name()), LEARNING, refreshes)))
            .toList());
  }

  /** What the figures of a dashboard should be. */
  record Targets(Target postgres, Target duckDb, Target learning, Target panel) {}

  List<Figure> figures(Duel duel, Targets targets) {
    List<String> all = Panels.ALL.stream().map(Panel::name).toList();
    Duration whole = duel.mean(Duel.SUMMA, all, LEARNING, refreshes);
    List<Figure> figures =
        new ArrayList<>(
            List.of(
                comparison(
                    "A whole refresh, from the fourth on, against plain PostgreSQL",
                    whole,
                    duel.mean(Duel.PLAIN, all, LEARNING, refreshes),
                    targets.postgres()),
                comparison(
                    "The same, against DuckDB",
                    whole,
                    duel.mean(Duel.DUCK_DB, all, LEARNING, refreshes),
                    targets.duckDb()),
                comparison(
                    "One of the first three refreshes, against plain PostgreSQL",
                    duel.mean(Duel.SUMMA, all, 0, LEARNING),
                    duel.mean(Duel.PLAIN, all, 0, LEARNING),
                    targets.learning())));
    for (String name : all) {
      figures.add(
          comparison(
              name,
              duel.mean(Duel.SUMMA, List.of(name), LEARNING, refreshes),
              duel.mean(Duel.PLAIN, List.of(name), LEARNING, refreshes),
              targets.panel()));
    }
    return figures;
  }
}
