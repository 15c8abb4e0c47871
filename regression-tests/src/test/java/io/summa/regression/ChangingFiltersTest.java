package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A condition whose constant changes becomes a key, and texts that differ in constants share a
 * plan.
 */
class ChangingFiltersTest {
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
        "SELECT n, avg(x) FROM events WHERE tenant = @n GROUP BY 1",
        "SELECT t::date, count(*) FROM events WHERE tenant = @n GROUP BY 1",
        "SELECT count(*), max(x) FROM events WHERE host IN ('h@n', 'h4')",
        "SELECT host, count(*) FROM events WHERE upper(host) <> 'H@n' AND n > -@n GROUP BY 1",
        "SELECT sum(x) FILTER (WHERE tenant = @n), count(*) FROM events",
        "-- hash @n\nSELECT t::date, sum(x) FROM events WHERE tenant = @n AND t > @from GROUP BY 1 /* trace @n */",
        "SELECT count(*) FROM events WHERE host_id IN (SELECT host_id FROM hosts WHERE weight >= @n)"
      })
  void makesAKeyOfWhatVaries(String panel) {
    dashboard.learn(panel).serves(panel);
    assertThat(summa.javaCalls(dashboard.next(panel))).isZero();
    assertThat(dashboard.entries()).isEqualTo(panel.contains("FILTER") ? 2 : 1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT count(*) FROM events WHERE id % 20000 = @n",
        "SELECT sum(1 / tenant) FROM events WHERE tenant = @n + 1",
        "SELECT n / (@n + 1), count(*) FROM events GROUP BY 1",
        "SELECT n, count(*) FROM events GROUP BY 1 ORDER BY 1 LIMIT @n",
        "SELECT count(*), 'a--@n' FROM events WHERE host <> $q$ '@n' $q$ AND host <> E'\\'h@n'",
        "SELECT count(*) FROM events WHERE t > timestamptz '2026-04-01Z' - interval '@n' day",
        "SELECT count(*) FROM events /* a /* @n */ WHERE tenant = @n */ WHERE n = @n",
        "SELECT count(*) FROM events WHERE x * 2 = @n.5e0",
        "SELECT n, count(*) FROM events GROUP BY GROUPING SETS ((n), (n > 4)) HAVING n > @n",
        "SELECT CASE WHEN n > @n THEN 1 ELSE 0 END, count(*) FROM events GROUP BY ROLLUP (n, CASE WHEN n > 4 THEN 1 ELSE 0 END)"
      })
  void staysRightWhereNoKeyWillDo(String panel) {
    dashboard.learn(panel).learn(panel);
  }

  @Test
  void tellsTheTypesOfNumbersApart() {
    for (String number :
        List.of(
            "1.5",
            "2.5",
            "3.5",
            "1000000000000000000",
            "10000000000000000000",
            "20000000000000000000",
            "9223372036854775807",
            "00000000000000000000002")) {
      summa.assertRight("SELECT count(*) FROM events WHERE n / " + number + " = 0");
    }
  }

  @Test
  void raisesTheErrorOfABadLiteral() {
    String panel = "SELECT count(*) FROM events WHERE t > @from";
    dashboard.learn(panel);
    assertThat(
            session
                .error("SELECT summa.query_json(?)", panel.replace("@from", "'soon'"))
                .getSQLState())
        .isEqualTo("22007");
    summa.assertRight(panel.replace("@from", "'today'"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      n > 2                    | n > 6
      n >= 2                   | n = 2
      host IN ('h1', 'h2')     | host = 'h2'
      day < '2026-04-01'       | day <= '2026-03-20'
      """)
  void servesANarrowerConditionFromAWiderEntry(String wider, String narrower) {
    String query = "SELECT n, host, day, sum(x) FROM events WHERE %s GROUP BY 1, 2, 3";
    session.execute("SELECT summa.prefetch(?)", query.formatted(wider));
    summa.serves(query.formatted(narrower));
    session.execute("SELECT summa.clear_cache(), summa.prefetch(?)", query.formatted(narrower));
    summa.misses(query.formatted(wider));
  }

  @Test
  void sharesOneEntryAmongSimilarPanels() {
    String mean = "SELECT date_trunc('hour', t), avg(x) FROM events WHERE t > @from GROUP BY 1";
    String most = mean.replace("avg(x)", "max(n)");
    dashboard.learn(mean).learn(most).serves(mean).serves(most);
    assertThat(dashboard.entries()).isOne();
  }
}
