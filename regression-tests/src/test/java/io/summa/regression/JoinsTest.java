package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Joins stay warm under writes to all their tables. */
class JoinsTest {
  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);
  final Dashboard dashboard = new Dashboard(summa);

  @BeforeEach
  void createTables() {
    session.startAfresh(Dashboard.TABLES);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT region, avg(x) FROM events e JOIN hosts h ON h.host_id = e.host_id GROUP BY 1",
        "SELECT region, count(*), max(x) FROM events e LEFT JOIN hosts h ON h.host_id = e.host_id AND e.n > h.weight GROUP BY 1",
        "SELECT region, count(*) FROM events LEFT JOIN hosts USING (host_id) WHERE t > @from GROUP BY ROLLUP (1)",
        "SELECT region, count(*), count(e.n), avg(x) FROM hosts h LEFT JOIN events e ON e.host_id = h.host_id AND t > @from AND n > 1 GROUP BY 1",
        "SELECT d, count(*), sum(e.n) FROM generate_series('2026-02-20Z', now(), '1 day') d LEFT JOIN events e ON date_trunc('day', t) = d GROUP BY 1",
        "SELECT count(*) FROM hosts h RIGHT JOIN events e ON h.host_id = e.host_id WHERE h.region IS NULL",
        "SELECT t::date, sum(x) FROM hosts h, events e WHERE h.host_id = e.host_id AND weight >= @n AND tenant = @n AND t < @to GROUP BY 1",
        "SELECT g.region, sum(n) FROM (SELECT * FROM events WHERE n > 1) e LEFT JOIN hosts h ON h.host_id = e.host_id LEFT JOIN hosts g ON g.weight = h.weight + 1 GROUP BY 1"
      })
  void joinsLookupTablesOnReading(String panel) {
    dashboard.learn(panel);
    session.execute(
        "UPDATE hosts SET region = 'moved' WHERE host_id = 1; INSERT INTO hosts VALUES (2, 'twice', 9), (NULL, 'none', 1); DELETE FROM hosts WHERE host_id = 0");
    session.execute("INSERT INTO events (t, x, n) VALUES ('2026-04-01Z', 1, 5)");
    dashboard.serves(panel);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", " WHERE t > @from", " WHERE t > @from AND region = 'r@n'"})
  void followsAllTablesOfAJoinByTheDeltaRule(String filter) {
    session.execute(
        """
        CREATE TABLE details AS SELECT id, id % 3 AS kind FROM events; CREATE INDEX ON details (id); UPDATE events SET host_id = id / 10; INSERT INTO hosts SELECT i, 'r' || i % 5, i % 4 FROM generate_series(10, 4400) i;
        CREATE INDEX ON events (host_id); ANALYZE details, events, hosts; SELECT summa.track('details')""");
    String panel =
        "SELECT kind, count(*), sum(n * weight) FROM events e JOIN details d ON d.id = e.id JOIN hosts h ON h.host_id = e.host_id"
            + filter
            + " GROUP BY 1";
    dashboard.learn(panel);
    session.execute(
        """
        INSERT INTO hosts VALUES (9000, 'r1', 3); INSERT INTO details VALUES (-1, 7), (-1, 8), (20000, 7);
        INSERT INTO events (id, t, host_id, n) VALUES (-1, '2026-04-01Z', 9000, 5), (-1, '2026-04-02Z', 1, 5)""");
    assertThat(dashboard.rowsRead(panel)).isLessThan(2 * Dashboard.FEW);
    session.execute(
        "DELETE FROM details WHERE kind = 7; UPDATE events SET n = 1 WHERE id = -1; UPDATE hosts SET weight = 5 WHERE host_id = 9000");
    assertThat(dashboard.rowsRead(panel)).isLessThan(2 * Dashboard.FEW);
    session.execute("TRUNCATE details");
    summa.assertRight(dashboard.next(panel));
  }
}
