package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Continuous queries over tumbling windows. */
class MonitorsTest {
  private static final String RUN = "SELECT summa.run_monitors()";
  private static final String RESULTS = "SELECT count(*) FROM summa.monitor_results";

  @AutoClose static final TestDatabase database = TestDatabase.create();
  static final Session session = database.connect();

  @BeforeEach
  void startAfresh() {
    session.startAfresh(Samples.SALES + Samples.LOOSE);
  }

  private void create(String name, String query) {
    session.execute("SELECT summa.create_monitor(?, ?, 'at', '2 hours')", name, query);
  }

  @Test
  void recordEachWindowOfEachQueryFromOneScan() {
    List<String> queries =
        List.of(
            "SELECT sum(n), max(p) FROM loose WHERE %s",
            "SELECT kind, count(*) FROM loose WHERE ok AND %s GROUP BY 1",
            "SELECT avg(price) FROM loose WHERE shop < 3 AND %s",
            "SELECT count(DISTINCT kind) FROM sale WHERE %s");
    queries.forEach(query -> create(query, query.formatted("id > 0")));
    assertThat(new Summa(session).scansOf("loose", RUN)).isBetween(1, 6);
    for (String query : queries) {
      session.assertSameRows(
          "SELECT window_start, to_jsonb(q) AS result FROM generate_series(timestamptz '2024-01-31 20:00Z', '2024-02-01 04:00Z', '2 hours') window_start, LATERAL ("
              + query.formatted("at >= window_start AND at < window_start + '2 hours'")
              + ") q",
          "SELECT window_start, result FROM summa.monitor_results WHERE monitor = $$"
              + query
              + "$$");
    }
    assertThat(session.value(RUN)).isEqualTo("0");
  }

  @Test
  void waitForAWindowToCloseAndSkipLateRows() {
    session.execute(
        "SELECT summa.create_monitor('m', 'SELECT count(*) FROM loose', 'at', '2 hours', grace => '30 minutes')");
    assertThat(session.value("SELECT summa.run_monitors('2024-02-01 00:20Z')")).isEqualTo("1");
    session.execute(
        "INSERT INTO loose (at) VALUES ('2024-01-31 21:00Z'), ('2024-01-31 23:00Z'), (now()), (NULL), ('infinity')");
    assertThat(session.value(RUN)).isEqualTo("4");
    assertThat(session.value("SELECT sum((result -> 'count')::int) FROM summa.monitor_results"))
        .isEqualTo("401");
  }

  @Test
  void recordOnceUnderTwoCallersAndARollback() {
    create("m", "SELECT count(*) FROM loose");
    Session other = database.connect();
    other.execute("BEGIN");
    assertThat(other.value(RUN)).isEqualTo("5");
    assertThat(session.value(RUN)).isEqualTo("0");
    other.execute("ROLLBACK");
    assertThat(session.value(RUN)).isEqualTo("5");
    assertThat(other.value(RUN)).isEqualTo("0");
    assertThat(session.value(RESULTS)).isEqualTo("5");
  }

  @Test
  void runWithTheirOwnersRights() {
    session.execute(
        """
        GRANT SELECT ON loose TO pg_monitor; ALTER TABLE loose ENABLE ROW LEVEL SECURITY;
        CREATE POLICY few ON loose USING (id <= 10); SET ROLE pg_monitor""");
    create("theirs", "SELECT count(*) FROM loose");
    session.execute("RESET ROLE");
    create("ours", "SELECT count(*) FROM loose");
    session.execute(RUN);
    String totals =
        "SELECT monitor || sum((result -> 'count')::int) FROM summa.monitor_results GROUP BY monitor";
    assertThat(session.column(totals)).containsExactlyInAnyOrder("ours400", "theirs10");
    session.execute("SET ROLE pg_monitor");
    assertThat(session.column(totals)).containsExactly("theirs10");
    assertThat(session.error("SELECT summa.drop_monitor('ours')").getSQLState()).isEqualTo("42704");
  }

  @Test
  void goOnWhenOneFails() {
    create("bad", "SELECT sum(1 / small) FROM loose");
    create("good", "SELECT sum(n) FROM loose");
    assertThat(session.value(RUN)).isEqualTo("5");
    assertThat(session.value("SELECT last_error FROM summa.monitors WHERE name = 'bad'"))
        .isEqualTo("division by zero");
    session.execute("DELETE FROM loose WHERE small = 0; SELECT summa.drop_monitor('good')");
    assertThat(session.value(RUN)).isEqualTo("5");
    assertThat(session.value(RESULTS)).isEqualTo("5");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "SELECT sum(n) FROM loose|nope|1 hour|42703", "SELECT sum(n) FROM loose|n|1 hour|42804",
            "SELECT sum(n) FROM loose|at|1 month|22023",
        "SELECT sum(n) FROM loose|day|0|22023", "SELECT n FROM loose|at|1 hour|0A000",
            "DELETE FROM loose|at|1 hour|0A000"
      })
  void refuseABadDefinition(String query, String column, String size, String state) {
    assertThat(
            session
                .error("SELECT summa.create_monitor('m', ?, ?, ?::interval)", query, column, size)
                .getSQLState())
        .isEqualTo(state);
  }
}
