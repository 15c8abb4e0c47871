package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.time.Instant;

/**
 * Sixty days of events around a change of the clocks, and queries whose constants move from refresh
 * to refresh.
 */
final class Dashboard {
  static final int ROWS = 43_200;

  /** About what the edges of a range may take. */
  static final int FEW = ROWS / 25;

  static final String TABLES =
      """
      SET TimeZone = 'UTC'; SET max_parallel_workers_per_gather = 0;
      CREATE TABLE events AS
      SELECT i AS id, '2026-03-01Z'::timestamptz + i * interval '2 min' AS t, '2026-03-01'::timestamp + i * interval '2 min' AS local,
             '2026-03-01'::date + i / 720 AS day, i % 7 AS tenant, i % 5 AS host_id, ('h' || i % 5)::varchar(4) AS host, i % 11 AS n, (i % 97 / 4.0)::float8 AS x
      FROM generate_series(0, 43199) i;
      CREATE INDEX ON events (t); CREATE INDEX ON events (local); CREATE INDEX ON events (day); CREATE INDEX ON events (id);
      CREATE TABLE hosts AS SELECT i AS host_id, 'r' || i % 2 AS region, i AS weight FROM generate_series(0, 3) i;
      ANALYZE events, hosts; SELECT summa.track('events'), summa.track('hosts');
      """;

  private final Summa summa;
  private int refresh;

  Dashboard(Summa summa) {
    this.summa = summa;
  }

  /**
   * The next text of a panel. {@code @from} and {@code @to} are times fifty days apart, and
   * {@code @n} is a small number.
   */
  String next(String panel) {
    refresh++;
    Instant from = Instant.parse("2026-03-03T09:14:07.251Z").plusSeconds(4001L * refresh);
    return panel
        .replace("@from", "'" + from + "'")
        .replace("@to", "'" + from.plus(Duration.ofDays(50)) + "'")
        .replace("@n", String.valueOf(refresh % 5));
  }

  /** Refreshes a panel three times, with writes between. */
  Dashboard learn(String panel) {
    for (int i = 0; i < 3; i++) {
      summa.assertRight(next(panel));
      arrive();
    }
    return this;
  }

  /** Some new events, and some that are late. */
  void arrive() {
    summa
        .session()
        .execute(
            "INSERT INTO events SELECT * FROM events WHERE id % 4001 = "
                + refresh
                + " AND id < "
                + ROWS);
  }

  int rowsRead(String panel) {
    return summa.rowsRead("^events", next(panel));
  }

  /** Asserts a right answer for which few events were read. */
  Dashboard serves(String panel) {
    assertThat(rowsRead(panel)).as(() -> summa.explain(next(panel))).isLessThan(FEW);
    return this;
  }

  int entries() {
    return Integer.parseInt(summa.session().value("SELECT count(*) FROM summa.cache_entries"));
  }
}
