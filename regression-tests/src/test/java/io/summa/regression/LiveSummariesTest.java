package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each form of summary is chosen where it suits, and follows writes and moving ranges. */
class LiveSummariesTest {
  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);
  final Dashboard dashboard = new Dashboard(summa);

  @BeforeEach
  void createTables() {
    session.startAfresh(Dashboard.TABLES);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      t::date | count(DISTINCT id - 9000), avg(x)                   | A bit for each value
      host    | sum(DISTINCT n), count(DISTINCT n)                  | A group for each value
      t::date | percentile_cont(0.9) WITHIN GROUP (ORDER BY n)      | A count for each value
      t::date | mode() WITHIN GROUP (ORDER BY tenant)               | A group for each value
      t::date | summa.approx_count_distinct(n), count(*)            | HyperLogLog
      host    | percentile_cont(0.5) WITHIN GROUP (ORDER BY local AT TIME ZONE 'UTC' + n * interval '1 s' - t) | A count for each value
      t::date | summa.approx_percentile(x, 0.95)                    | Logarithmic buckets
      host    | summa.first(x, t), summa.last(n, t)                 | are looked up
      t::date | count(DISTINCT CASE WHEN host_id = @n THEN id END)  | A bit for each value
      """)
  void followAMovingRange(String key, String calls, String form) {
    String panel =
        "SELECT %s, %s FROM events WHERE t >= @from AND t < @to GROUP BY 1".formatted(key, calls);
    dashboard.learn(panel).serves(panel);
    assertThat(summa.explain(dashboard.next(panel))).contains(form, "Buckets along");
    session.execute("DELETE FROM events WHERE id BETWEEN 9000 AND 9100");
    assertThat(dashboard.rowsRead(panel)).isLessThan(Dashboard.ROWS / 8);
    assertThat(summa.javaCalls(dashboard.next(panel))).isZero();
  }

  @Test
  void giveEachFilteredRangeItsOwnBuckets() {
    String panel =
        "SELECT count(DISTINCT id) FILTER (WHERE t >= @to), count(DISTINCT id) FILTER (WHERE t >= @from AND tenant = @n) FROM events";
    dashboard.learn(panel);
    assertThat(dashboard.rowsRead(panel)).isLessThan(2 * Dashboard.FEW);
  }

  @Test
  void packAKeyOfFewValues() {
    String query =
        "SELECT 'h\"\\' || id % 23, count(DISTINCT md5(nullif(id % 1999, 7)::text)) FROM events GROUP BY 1";
    summa.assertPlanned(query, "with a bit for each");
    session.execute("INSERT INTO events (id) VALUES (NULL), (-5), (-5), (-28), (50000)");
    summa.serves(query).serves(query + " ORDER BY 1");
    assertThat(dashboard.entries()).isOne();
    summa.assertRight(
        "SELECT id % 23, GROUPING(id % 23), count(DISTINCT id % 1999 || '') FROM events GROUP BY 1");
  }

  @Test
  void takeDeletedRowsOutOfCounts() {
    String query =
        "SELECT host, count(DISTINCT n), percentile_disc(0.5) WITHIN GROUP (ORDER BY n), summa.approx_percentile(x, 0.5) FROM events GROUP BY 1";
    summa.given(query);
    session.execute("DELETE FROM events WHERE n = 3 AND host = 'h1'");
    summa.serves(query);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY sin(id)) FROM events",
        "SELECT host, percentile_disc(ARRAY[0, 0.9, 1]) WITHIN GROUP (ORDER BY t DESC) FILTER (WHERE n > 2) FROM events GROUP BY 1",
        "SELECT tenant, percentile_cont(0.99) WITHIN GROUP (ORDER BY tenant + sin(id)) FROM events GROUP BY ROLLUP (1)",
        "SELECT n > 5, percentile_cont(0.37) WITHIN GROUP (ORDER BY local - '2026-03-01') FROM events GROUP BY 1"
      })
  void sortOnlyTheBucketsThatHoldARank(String query) {
    summa.assertPlanned(query, "A histogram of");
    session.execute(
        "INSERT INTO events SELECT * FROM events WHERE id % 50 = 0; INSERT INTO events (tenant) VALUES (99)");
    assertThat(summa.explain(query + " OFFSET 0")).contains("Cache hit");
    assertThat(summa.scans("events", query)).isOne();
    session.execute("DELETE FROM events WHERE id % 40 = 1");
    assertThat(summa.scans("events", query)).isOne();
  }

  @Test
  void nameTheApproximateAggregateWhereValuesAreTooMany() {
    String distinct = "SELECT count(DISTINCT md5(id::text)) FROM events";
    String percentile =
        "SELECT id / 20, percentile_cont(0.5) WITHIN GROUP (ORDER BY sin(id)) FROM events GROUP BY 1";
    assertThat(summa.explain(distinct)).contains("too many", "summa.approx_count_distinct(md5(");
    assertThat(summa.explain(percentile)).contains("too many", "summa.approx_percentile(sin(");
    assertThat(List.of(distinct, percentile)).allMatch(query -> summa.rewrite(query).equals(query));
  }

  @Test
  void servePlainSql() {
    PlainSql.requireLibrary();
    PlainSql plain = new PlainSql(session);
    String panel =
        "SELECT host, count(DISTINCT id), percentile_cont(0.5) WITHIN GROUP (ORDER BY n), summa.approx_count_distinct(n),"
            + " summa.approx_percentile(x, 0.9), summa.last(x, t) FROM events WHERE t >= @from GROUP BY 1";
    PlainSql.await(panel, () -> plain.check(dashboard.next(panel)).bySumma());
    dashboard.arrive();
    plain.answers(dashboard.next(panel));
    String distinct = "SELECT count(DISTINCT md5(id::text)) FROM events";
    plain.insist(distinct);
    PlainSql.await(distinct, () -> plain.explain(distinct).contains("approx_count_distinct"));
  }

  @Test
  void leaveWideValuesAlone() {
    String query =
        "SELECT count(DISTINCT repeat(n::text, CASE WHEN id % 50 = 0 THEN 300000 ELSE 1 END)) FROM events";
    assertThat(summa.explain(query)).contains("too wide");
    assertThat(summa.rewrite(query)).isEqualTo(query);
  }

  @Test
  void forgetSampledValuesWithTheRows() {
    String copies =
        "SELECT count(*) FROM (SELECT p::text FROM summa._all_plans p UNION ALL SELECT e::text FROM summa._all_entries e) kept(row) WHERE row ~ '777[0-9]{6}'";
    summa.given(
        "SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY id + 777 * 1000 * 1000) FROM events");
    assertThat(session.value(copies)).isEqualTo("2");
    session.execute("TRUNCATE events");
    assertThat(session.value(copies)).isEqualTo("0");
  }

  /** PostgreSQL takes the key that has been packed to multiply the groups. */
  @Test
  void packAKeyBesideTensOfThousandsOfValues() {
    session.execute(
        "CREATE TABLE visits AS SELECT 'h' || i % 19 AS host, 'u' || i % 23003 AS name FROM generate_series(1, 200000) i; ANALYZE visits; SELECT summa.track('visits')");
    assertThat(summa.explain("SELECT host, count(DISTINCT name) FROM visits GROUP BY 1"))
        .contains("with a bit for each visits.host", "stores a wide entry");
  }
}
