package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A range that moves is read from buckets, and only its edges from the table. */
class MovingRangesTest {
  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);
  final Dashboard dashboard = new Dashboard(summa);

  @BeforeEach
  void createTables() {
    session.startAfresh(Dashboard.TABLES);
  }

  private static final String NIGHT =
      "DO $$ BEGIN DELETE FROM events WHERE false; FOR i IN 1 .. 45 LOOP"
          + " INSERT INTO events (t, x) SELECT '2026-04-29Z', j / 7.0 FROM generate_series(1, 20000) j; COMMIT; END LOOP; END $$";
  private static final String DAILY =
      "SELECT t::date, count(*), avg(x), max(x) FROM events WHERE t >= @from AND t < @to GROUP BY 1";

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      UTC                 | floor(extract(epoch FROM t) / 3600) * 3600
      UTC                 | extract(epoch FROM t)::bigint / 7200
      Europe/Paris        | CAST(t AS date)
      Asia/Kathmandu      | date_trunc('day', t)
      Australia/Lord_Howe | date_trunc('month', t)
      America/New_York    | date_trunc('week', t)
      UTC                 | date_trunc('day', t AT TIME ZONE 'Europe/Paris')
      UTC                 | date_trunc('day', t, 'Asia/Kolkata')
      UTC                 | date_bin('7 hours', t, '2026-01-01 00:03:17Z')
      Europe/Paris        | extract(hour FROM t)
      Asia/Kolkata        | to_char(t, 'YYYY-MM')
      UTC                 | (t + interval '5 hours')::date
      UTC                 | host
      """)
  void servesEachKeyInEachZone(String zone, String key) {
    session.execute("SET TimeZone = '" + zone + "'");
    String panel =
        "SELECT "
            + key
            + ", count(*), stddev(x), min(n) FROM events WHERE t BETWEEN @from AND @to GROUP BY 1";
    dashboard.learn(panel).serves(panel);
    assertThat(summa.javaCalls(dashboard.next(panel))).isZero();
    assertThat(summa.explain(dashboard.next(panel)))
        .contains("with a grain of", "buckets in the range", "rows at its edges");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT count(*), sum(x) FROM events WHERE t > @from",
        "SELECT count(*), sum(x) FROM events WHERE @to >= t",
        "SELECT count(*), sum(x) FROM events WHERE t > now() - (now() - timestamptz @from)",
        "SELECT local::date, sum(x) FROM events WHERE local > @from AND local <= @to GROUP BY 1",
        "SELECT local::date, sum(x) FROM events WHERE local > timestamp with time zone @from GROUP BY 1",
        "SELECT date_trunc('week', day), sum(x) FROM events WHERE day > timestamptz @from GROUP BY 1",
        "SELECT id / 1000, sum(x) FROM events WHERE id > 1@n7 AND id <= 4000@n GROUP BY 1",
        "SELECT count(*), sum(x) FROM events WHERE t::date = (timestamptz @to)::date",
        "SELECT sum(x) FILTER (WHERE t >= @to), avg(x) FILTER (WHERE t >= @from AND t < @to AND n > 2) FROM events",
        "SELECT host, sum(CASE WHEN t >= @to THEN n ELSE 0 END), count(CASE WHEN t < @from THEN 1 END) FROM events GROUP BY 1",
        "SELECT t::date, summa.skewness(x * x), summa.geometric_mean(x + 1) FROM events WHERE t > @from GROUP BY 1",
        "SELECT t::date, tenant % 2, GROUPING(t::date), sum(n) FROM events WHERE t > @from GROUP BY CUBE (1, 2)",
        "SELECT DISTINCT host FROM events WHERE t > @from",
        "SELECT count(*) / extract(epoch FROM @to::timestamptz - @from::timestamptz) FROM events WHERE t >= @from AND t < @to",
        "SELECT count(*) FROM events WHERE @from::timestamptz IS NULL OR t >= @from",
        "SELECT date_bin('7 days', t, @from), count(*) FROM events WHERE t >= @from GROUP BY 1",
        "SELECT date_trunc('hour', t) + floor(date_part('minute', t) / 30) * interval '30 min', count(*) FROM events WHERE t >= @from GROUP BY 1",
        "SELECT count(*) FROM events WHERE extract(month FROM t) = extract(month FROM timestamptz @to)"
      })
  void servesEachFormOfRange(String panel) {
    dashboard.learn(panel).serves(panel);
  }

  @Test
  void countsTheRowsOnBoundsOnce() {
    session.execute(
        "INSERT INTO events (t, x) VALUES (NULL, 1), ('infinity', 2), ('-infinity', 3), ('1969-12-31 23:59:59.5Z', 4), ('9999-01-01Z', 5)");
    dashboard.learn(DAILY);
    List<String> bounds =
        List.of(
            "'2026-03-10 00:00Z'",
            "'2026-03-10 00:02Z'",
            "'2026-04-20 00:00Z'",
            "'infinity'",
            "'-infinity'",
            "'1969-12-31 23:59:59.5Z'",
            "NULL");
    for (String from : bounds) {
      for (String to : bounds) {
        summa.assertRight(
            "SELECT t::date, count(*), avg(x), max(x) FROM events WHERE t BETWEEN "
                + from
                + " AND "
                + to
                + " GROUP BY 1");
        summa.assertRight(
            "SELECT count(*), max(x) FILTER (WHERE t > "
                + from
                + ") FROM events WHERE (t < "
                + to
                + ") IS NOT TRUE");
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      UTC          | t AT TIME ZONE interval '400 hours' >= '2026-04-1@n 10:00'
      UTC          | t AT TIME ZONE 'UTC+100' < timestamp @to
      UTC+100      | t::date <= date @to
      AAA0BBB-100  | local < timestamptz @to
      UTC-100      | local > timestamptz @from
      UTC          | id::bigint::real >= 2@n000
      """)
  void losesNoRowsToAFarZoneOrARoughCast(String zone, String condition) {
    session.execute("SET summa.eager = on; SET TimeZone = '" + zone + "'");
    dashboard.learn("SELECT count(*) FROM events WHERE " + condition);
  }

  @Test
  void servesParameters() {
    String query = "SELECT t::date, sum(x) FROM events WHERE t >= $1 AND tenant = $2 GROUP BY 1";
    for (int i = 1; i < 5; i++) {
      String text = summa.rewrite(query, new String[] {"2026-03-0" + i + " 10:00Z", "" + i});
      session.assertSameRows(
          query.replace("$1", "'2026-03-0" + i + " 10:00Z'").replace("$2", "" + i), text);
    }
    assertThat(session.column("SELECT hits FROM summa.cached_states WHERE signature = 'count(*)'"))
        .containsExactly("3");
  }

  @Test
  void servesCoarserKeysAndOtherZonesFromOneGrain() {
    String hourly = DAILY.replace("t::date", "date_trunc('hour', t)");
    dashboard
        .learn(hourly)
        .serves(DAILY)
        .serves(DAILY.replace("t::date", "date_trunc('month', t)"));
    session.execute("SET TimeZone = 'America/Denver'");
    dashboard.serves(DAILY);
    assertThat(dashboard.entries()).isOne();
  }

  @Test
  void fillsOnlyTheBucketsThatAGrowingRangeLacks() {
    dashboard.learn(DAILY.replace("@from", "'2026-03-20 00:00:0@nZ'"));
    assertThat(dashboard.rowsRead(DAILY)).isBetween(15 * 720, 19 * 720);
    dashboard.serves(DAILY);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "UPDATE events SET x = -x WHERE id BETWEEN 9000 AND 9100",
        "UPDATE events SET t = t + interval '20 days' WHERE id BETWEEN 9000 AND 9100",
        "DELETE FROM events WHERE t::date = '2026-03-20'",
        "DELETE FROM events WHERE t < '2026-03-15Z'",
        "INSERT INTO events SELECT * FROM events WHERE id % 7 = 0"
      })
  void confinesChangesToTheirBuckets(String write) {
    dashboard.learn(DAILY);
    session.execute(write);
    session.execute("VACUUM events");
    session.execute("BEGIN READ ONLY");
    dashboard.serves(DAILY);
    session.execute("COMMIT");
    dashboard.serves(DAILY).serves(DAILY);
  }

  @Test
  void learnsBucketsForAQueryWhoseOldRowsChange() {
    String panel = "SELECT host, avg(x), max(x) FROM events GROUP BY 1";
    String write = "UPDATE events SET x = x + 1 WHERE id = 77";
    dashboard.learn(panel);
    session.execute(write);
    summa.assertRight(panel);
    session.execute(write);
    dashboard.serves(panel);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        NIGHT,
        "INSERT INTO events (t, x) SELECT '2026-04-29Z', j FROM generate_series(1, 260000) j"
      })
  void outlastsMoreWritesThanDeltasCanHold(String night) {
    dashboard.learn(DAILY);
    session.execute(night);
    session.execute("DELETE FROM events WHERE id = 9000");
    session.execute("ANALYZE events");
    assertThat(session.value("SELECT count(footprint) > 0 FROM summa._all_deltas")).isEqualTo("t");
    assertThat(dashboard.rowsRead(DAILY)).isLessThan(3 * Dashboard.FEW);
    dashboard.serves(DAILY);
  }

  @Test
  void keepsANightOfSmallWritesForAQueryWithoutARange() {
    String panel = "SELECT host, avg(x) FROM events GROUP BY 1";
    dashboard.learn(panel);
    session.execute(
        "DO $$ BEGIN FOR i IN 1 .. 400 LOOP INSERT INTO events (host, x) SELECT 'h1', j / 7.0 FROM generate_series(1, 45) j; COMMIT; END LOOP; END $$");
    assertThat(Integer.parseInt(session.value("SELECT count(*) FROM summa._all_deltas")))
        .isLessThan(300);
    summa.serves(panel);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ALTER TABLE events ALTER id TYPE timestamptz USING to_timestamp(id)",
        "SET temp_file_limit = '2MB'; SET work_mem = '2MB'"
      })
  void neverFailsAWriterOverAFootprint(String change) {
    dashboard.learn("SELECT id / 1000, sum(x) FROM events WHERE id > 1@n7 GROUP BY 1").learn(DAILY);
    session.execute(change);
    session.execute(NIGHT);
    assertThat(session.value("SELECT sum(bytes) < 34e6 IS NOT FALSE FROM summa._all_deltas"))
        .isEqualTo("t");
    session.execute("RESET temp_file_limit");
    summa.assertRight(dashboard.next(DAILY));
  }

  @Test
  void findsEdgesByPartitions() {
    session.execute(
        """
        ALTER TABLE events RENAME TO flat;
        CREATE TABLE events (LIKE flat) PARTITION BY RANGE (t);
        CREATE TABLE events_3 PARTITION OF events FOR VALUES FROM ('2026-03-01Z') TO ('2026-03-10Z');
        CREATE TABLE events_4 PARTITION OF events FOR VALUES FROM ('2026-03-10Z') TO ('2026-04-20Z');
        CREATE TABLE events_5 PARTITION OF events DEFAULT;
        CREATE INDEX ON events (t); INSERT INTO events TABLE flat; ANALYZE events; SELECT summa.track('events')""");
    dashboard.learn(DAILY).serves(DAILY);
    session.execute("DROP TABLE events_3");
    assertThat(summa.rowsRead("^events_4", dashboard.next(DAILY))).isLessThan(Dashboard.FEW);
    session.execute("DELETE FROM events_5 WHERE n = 3");
    assertThat(summa.rowsRead("^events_4", dashboard.next(DAILY))).isLessThan(Dashboard.FEW);
    dashboard.serves(DAILY);
  }

  @Test
  void namesTheIndexThatWouldHelp() {
    session.execute("DROP INDEX events_t_idx");
    dashboard.learn(DAILY);
    summa.assertPlanned(dashboard.next(DAILY), "CREATE INDEX ON public.events (t)");
  }

  @Test
  void servesTheQueriesOfABatch() {
    int scanned = 0;
    for (int i = 0; i < 4; i++) {
      dashboard.arrive();
      List<String> batch =
          List.of(
              dashboard.next(DAILY),
              dashboard.next("SELECT host, sum(n) FROM events WHERE t > @from GROUP BY 1"));
      scanned = summa.scansOfBatch("^events$", batch);
    }
    assertThat(scanned).isPositive();
    assertThat(
            session.column(
                "SELECT DISTINCT entry FROM summa.cached_states WHERE filter = 'its buckets' AND hits > 1"))
        .hasSize(2);
  }

  @Test
  void aRangeThatEndsAfterTheLastRowHasNoEdgeThere() {
    String panel =
        "SELECT host, sum(n) FROM events WHERE t >= '2026-03-05Z' AND t < '2026-04-29 23:59:0@n+00' GROUP BY 1";
    dashboard.learn(panel);
    assertThat(summa.explain(dashboard.next(panel))).contains("Buckets along");
    assertThat(dashboard.rowsRead(panel)).isLessThan(10);
    session.execute("INSERT INTO events (t, host, n) VALUES ('2026-04-29 23:59:30Z', 'h1', 1000)");
    assertThat(dashboard.rowsRead(panel)).isGreaterThan(10);
  }
}
