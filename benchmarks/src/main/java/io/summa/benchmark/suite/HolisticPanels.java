package io.summa.benchmark.suite;

import static io.summa.benchmark.report.Figure.comparison;
import static io.summa.benchmark.report.Target.asFast;

import io.summa.benchmark.data.Visits;
import io.summa.benchmark.report.Figure;
import io.summa.benchmark.report.Target;
import java.sql.SQLException;
import java.time.Instant;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;

/** Panels of distinct counts and percentiles over {@link Visits}, under the dashboard's writes. */
record HolisticPanels(Bench bench, int refreshes) {
  /** The plain queries take so long that they run only at every so many refreshes. */
  private static final int PLAIN_EVERY = 5;

  private static final String RANGE = " FROM visits WHERE t BETWEEN {90} AND {0}";
  private static final String P95 = "(0.95) WITHIN GROUP (ORDER BY latency)";

  /**
   * One panel.
   *
   * @param exact what plain PostgreSQL runs, if the query is approximate
   */
  private record Case(String name, String query, Optional<String> exact, Target target) {
    Case(String name, String aggregate, Target target) {
      this(name, "SELECT host, " + aggregate + " FROM visits GROUP BY 1", Optional.empty(), target);
    }

    static Case approximate(String name, String select, String call, String exact, Target target) {
      return new Case(name, select.formatted(call), Optional.of(select.formatted(exact)), target);
    }
  }

  private static final String WHOLE = "SELECT %s" + RANGE;
  private static final String DAILY = "SELECT t::date, %s" + RANGE + " GROUP BY 1";

  private static final List<Case> CASES =
      List.of(
          new Case(
              "`count(DISTINCT)` of 20,000 integers in 40 groups",
              "count(DISTINCT visitor)",
              asFast(50)),
          new Case("The same of texts", "count(DISTINCT name)", asFast(12)),
          new Case("The same of UUIDs", "count(DISTINCT device)", asFast(12)),
          new Case(
              "`percentile_cont` of 665 different floats in 40 groups",
              "percentile_cont(0.95) WITHIN GROUP (ORDER BY size)",
              asFast(30)),
          new Case("The same of a million", "percentile_cont" + P95, asFast(3)),
          Case.approximate(
              "`approx_count_distinct` of half a million UUIDs, 90 days",
              WHOLE,
              "summa.approx_count_distinct(session)::float8",
              "count(DISTINCT session)::float8",
              asFast(50)),
          Case.approximate(
              "The same of 20,000 texts",
              WHOLE,
              "summa.approx_count_distinct(name)::float8",
              "count(DISTINCT name)::float8",
              asFast(50)),
          Case.approximate(
              "The same of those UUIDs by day",
              DAILY,
              "summa.approx_count_distinct(session)::float8",
              "count(DISTINCT session)::float8",
              asFast(50)),
          Case.approximate(
              "`approx_percentile`, 90 days",
              WHOLE,
              "summa.approx_percentile(latency, 0.95)",
              "percentile_disc" + P95,
              asFast(50)),
          Case.approximate(
              "The same by day",
              DAILY,
              "summa.approx_percentile(latency, 0.95)",
              "percentile_disc" + P95,
              asFast(50)));

  List<Figure> figures(Duel duel) throws SQLException {
    try {
      for (String statement :
          List.of(
              "DROP TABLE IF EXISTS visits",
              Visits.create(Math.max(1000, (long) (3_000_000 * bench.scale()))),
              "CREATE INDEX ON visits (t)",
              "VACUUM ANALYZE visits",
              "SELECT summa.track('visits')",
              "SET TimeZone = 'UTC'",
              "CHECKPOINT")) {
        bench.postgres().execute(statement);
      }
      for (int refresh = 0; refresh < refreshes; refresh++) {
        refresh(duel, refresh);
      }
    } finally {
      bench.postgres().execute("DROP TABLE IF EXISTS visits; RESET TimeZone");
    }
    return CASES.stream()
        .map(
            each ->
                comparison(
                    each.name(),
                    duel.mean(Duel.SUMMA, List.of(each.name()), LiveDashboard.LEARNING, refreshes),
                    duel.mean(Duel.PLAIN, List.of(each.name()), LiveDashboard.LEARNING, refreshes),
                    each.target()))
        .toList();
  }

  private void refresh(Duel duel, int refresh) throws SQLException {
    Instant now = LiveDashboard.time(refresh);
    bench.postgres().execute(Visits.arrivals(refresh, now));
    Map<String, String> queries = new LinkedHashMap<>();
    Map<String, String> exact = new HashMap<>();
    for (Case each : CASES) {
      UnaryOperator<String> at = query -> new Panels.Panel(each.name(), query).at(now, refresh);
      queries.put(each.name(), at.apply(each.query()));
      each.exact().map(at).ifPresent(query -> exact.put(each.name(), query));
    }
    duel.round(queries, exact, (refreshes - 1 - refresh) % PLAIN_EVERY == 0, false);
  }
}
