package io.summa.benchmark.suite;

import io.summa.benchmark.data.Events;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.regex.Pattern;

/** The queries of one refresh of a dashboard over {@link Events}, in the shapes that tools send. */
final class Panels {
  /**
   * A query, in which {@code {30}} is the time 30 days ago, and {@code {tenant}} and {@code
   * {hosts}} are variables.
   */
  record Panel(String name, String query) {
    String at(Instant now, int refresh) {
      return DAYS_AGO
          .matcher(query)
          .replaceAll(days -> "'" + now.minus(Long.parseLong(days.group(1)), ChronoUnit.DAYS) + "'")
          .replace("{tenant}", String.valueOf(refresh * 37 % Events.TENANTS))
          .replace(
              "{hosts}",
              "'host-%d', 'host-%d'"
                  .formatted(refresh % Events.HOSTS, (7 * refresh + 1) % Events.HOSTS));
    }
  }

  private static final Pattern DAYS_AGO = Pattern.compile("[{](\\d+)[}]");

  static final List<Panel> ALL =
      List.of(
          new Panel(
              "A mean in 6-hour buckets, 90 days",
              "SELECT floor(extract(epoch FROM t) / 21600) * 21600, avg(latency) FROM events WHERE t BETWEEN {90} AND {0} GROUP BY 1 ORDER BY 1"),
          new Panel(
              "Hourly maxima of two hosts, 14 days",
              "SELECT floor(extract(epoch FROM t) / 3600) * 3600, host, max(latency) FROM events WHERE t BETWEEN {14} AND {0} AND host IN ({hosts}) GROUP BY 1, 2 ORDER BY 1"),
          new Panel(
              "Daily counts of one tenant, 90 days",
              "-- Metabase:: queryHash: {tenant}\nSELECT CAST(t AS date), count(*) FROM events WHERE t >= date_trunc('day', timestamptz {0} + interval '-90 day') AND tenant = {tenant} GROUP BY 1 ORDER BY 1"),
          new Panel(
              "A mean by region, joined, all time",
              "SELECT h.region, avg(e.latency) FROM events e JOIN hosts h ON h.id = e.host_id GROUP BY 1"),
          new Panel(
              "Monthly sums by team, two left joins, 120 days",
              "SELECT date_trunc('month', e.t), m.name, sum(e.amount) FROM events e LEFT JOIN hosts h ON h.id = e.host_id LEFT JOIN teams m ON m.id = h.team_id WHERE e.t >= {120} GROUP BY 1, 2"),
          new Panel(
              "The top hosts, from a subquery, 30 days",
              "SELECT host, sum(bytes) AS total FROM (SELECT * FROM events) v WHERE t >= {30} AND t < {0} GROUP BY host ORDER BY total DESC LIMIT 10"),
          new Panel("The distinct hosts", "SELECT DISTINCT host FROM events ORDER BY 1"),
          new Panel(
              "Errors by day in Paris, 120 days",
              "SELECT date_trunc('day', t AT TIME ZONE 'Europe/Paris'), sum(CASE WHEN status = 'error' THEN 1 ELSE 0 END), count(*) FROM events WHERE t > {120} GROUP BY 1"),
          new Panel(
              "By hour of the day, 30 days",
              "SELECT extract(hour FROM t), count(*), avg(bytes) FROM events WHERE t > timestamptz {0} - interval '30 days' GROUP BY 1"),
          new Panel(
              "By month, 170 days",
              "SELECT to_char(t, 'YYYY-MM'), sum(amount) FROM events WHERE t > {170} GROUP BY 1"),
          new Panel(
              "Today",
              "SELECT count(*), sum(amount) FROM events WHERE t::date = (timestamptz {0})::date"),
          new Panel(
              "This week beside the last",
              "SELECT sum(amount) FILTER (WHERE t >= {7}), sum(amount) FILTER (WHERE t >= {14} AND t < {7}) FROM events"),
          new Panel(
              "A spread in 12-hour bins, 60 days",
              "SELECT date_bin('12 hours', t, timestamptz '2026-01-01 00:00:00Z'), stddev(latency), min(latency) FROM events WHERE t >= {60} GROUP BY 1"),
          new Panel(
              "Failures by week, from a view, 90 days",
              "SELECT date_trunc('week', t), count(*), avg(latency) FROM failures WHERE t >= {90} GROUP BY 1"),
          new Panel(
              "A roll-up by plan and status, 60 days",
              "SELECT n.plan, e.status, count(*) FROM events e JOIN tenants n ON n.id = e.tenant WHERE e.t >= {60} GROUP BY ROLLUP (1, 2)"),
          new Panel(
              "One tenant by status, all time",
              "SELECT status, count(*), avg(latency) FROM events WHERE tenant = {tenant} GROUP BY 1"));

  private Panels() {}

  /** The same query in DuckDB's dialect. */
  static String forDuckDb(String query) {
    return query
        .replace("to_char(t, 'YYYY-MM')", "strftime(t, '%Y-%m')")
        .replace("date_bin('12 hours'", "time_bucket(interval '12 hours'")
        .replace("ROLLUP (1, 2)", "ROLLUP (n.plan, e.status)");
  }
}
