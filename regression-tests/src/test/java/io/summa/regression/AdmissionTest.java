package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What is not worth storing is left alone. */
class AdmissionTest {
  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);
  final Dashboard dashboard = new Dashboard(summa);

  @BeforeEach
  void createTables() {
    session.startAfresh(Dashboard.TABLES);
  }

  @Test
  void leavesAloneWhatAnIndexAnswersQuickly() {
    String panel =
        "SELECT count(*), sum(x) FROM events WHERE t > @from AND t < '2026-03-%s 12:00Z'";
    for (int i = 0; i < 3; i++) {
      String query = dashboard.next(panel.formatted("0" + (4 + i)));
      assertThat(summa.rewrite(query)).isEqualTo(query);
    }
    assertThat(summa.javaCalls(dashboard.next(panel.formatted("05")))).isZero();
    assertThat(summa.explain("SELECT max(t) FROM events")).contains("an index answers it quickly");
    assertThat(dashboard.entries()).isZero();
    dashboard.learn(panel.formatted("31")).serves(panel.formatted("31"));
  }

  @Test
  void storesNothingForARangeThatIsSeenOnce() {
    for (String bound : List.of("'2026-03-03 10:17Z'", "now() - interval '50 years'")) {
      String query = "SELECT host, sum(x) FROM events WHERE t > " + bound + " GROUP BY 1";
      assertThat(summa.rewrite(query)).isEqualTo(query);
    }
    assertThat(dashboard.entries()).isZero();
  }

  @Test
  void stopsStoringQueriesThatNeverRepeat() {
    String last = "";
    for (String condition :
        List.of("n > 1", "x > 2", "id > x", "tenant < n", "n <> x", "tenant <> x")) {
      last = "SELECT host, sum(x) FROM events WHERE " + condition + " GROUP BY 1";
      summa.assertRight(last);
    }
    assertThat(dashboard.entries()).isEqualTo(4);
    summa.misses(last).serves(last);
  }

  @Test
  void keepsWithinTheSizeOfTheCache() {
    session.execute("SET summa.cache_size = '150kB'");
    for (String key : List.of("host", "n", "tenant", "host, n, tenant")) {
      dashboard.learn(
          "SELECT date_trunc('day', t), "
              + key
              + ", sum(x) FROM events WHERE t > @from GROUP BY 1, "
              + key);
      assertThat(Integer.parseInt(session.value("SELECT sum(bytes) FROM summa.cache_entries")))
          .isBetween(1, 150 * 1024);
    }
  }

  @Test
  void doesNotRefillWhatEachWriteWouldLose() {
    session.execute(
        "INSERT INTO events SELECT e.* FROM events e, generate_series(1, 2); ANALYZE events; SELECT summa.track('events', maintain => false)");
    String panel = "SELECT host, sum(x) FROM events WHERE t > @from GROUP BY 1";
    dashboard.learn(panel);
    assertThat(dashboard.entries()).isZero();
    summa.assertRight(dashboard.next(panel));
    summa.assertRight(dashboard.next(panel));
    assertThat(dashboard.rowsRead(panel)).isLessThan(3 * Dashboard.FEW);
  }
}
