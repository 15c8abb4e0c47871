package io.summa.benchmark.data;

import java.time.Instant;
import java.util.List;

/**
 * Synthetic request events, in order of time, with the tables that they refer to. The statements
 * that make them run in both PostgreSQL and DuckDB, and give the same rows.
 */
public final class Events {
  public static final int TENANTS = 200;
  public static final int HOSTS = 40;
  public static final int DAYS = 182;
  public static final Instant END = Instant.parse("2026-07-02T09:14:07Z");

  private static final String COLUMNS =
      """
      i AS id, %s AS t, (i * 7919 %% 1000003 %% 200)::integer AS tenant, (i * 104729 %% 999983 %% 40)::integer AS host_id,
      'host-' || (i * 104729 %% 999983 %% 40) AS host,
      CASE WHEN i * 31 %% 9973 %% 20 = 0 THEN 'error' WHEN i * 31 %% 9973 %% 20 < 3 THEN 'slow' ELSE 'ok' END AS status,
      (i * 15485863 %% 1000033)::float8 / 977 AS latency, (i * 611953 %% 50021)::integer AS bytes,
      ((i * 2750159 %% 99991) * 0.01)::numeric(10, 2) AS amount""";

  private Events() {}

  /** So many events in each half year, for some half years before {@link #END}. */
  public static List<String> create(long rows, int halfYears) {
    return List.of(
        "CREATE TABLE events AS " + history(rows, halfYears),
        "CREATE TABLE hosts AS SELECT i::integer AS id, 'region-' || (i % 5) AS region, (i % 8)::integer AS team_id FROM generate_series(0, 39) s(i)",
        "CREATE TABLE teams AS SELECT i::integer AS id, 'team-' || i AS name FROM generate_series(0, 6) s(i)",
        "CREATE TABLE tenants AS SELECT i::integer AS id, 'plan-' || (i % 3) AS plan FROM generate_series(0, 199) s(i)",
        "CREATE VIEW failures AS SELECT t, host, latency FROM events WHERE status <> 'ok'");
  }

  /** A SELECT of those events. */
  static String history(long rows, int halfYears) {
    long all = rows * halfYears;
    String time =
        "to_timestamp(%d - (%d - i) * %s::float8)"
            .formatted(END.getEpochSecond(), all, DAYS * 86_400.0 / (double) rows);
    return select(time, 1, all);
  }

  /**
   * 200 events of the last minute before a time, of which every tenth is up to 100 days late
   * instead.
   */
  public static String arrivals(int batch, Instant now) {
    return "INSERT INTO events " + latest(batch, now);
  }

  /** A SELECT of those events. */
  static String latest(int batch, Instant now) {
    String time =
        "timestamptz '%s' - CASE WHEN i %% 10 = 0 THEN i * 7919 %% 8640000 ELSE i %% 60 END * interval '1 second'"
            .formatted(now);
    return select(time, 100_000_000 + 200L * batch, 100_000_199 + 200L * batch);
  }

  private static String select(String time, long first, long last) {
    return "SELECT %s FROM generate_series(%d::bigint, %d::bigint) s(i)"
        .formatted(COLUMNS.formatted(time), first, last);
  }
}
