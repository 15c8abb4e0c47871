package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** The cache stays within its bounds, and out of users' way. */
class HousekeepingTest {
  private static final String BYTES = "SELECT coalesce(sum(bytes), 0) FROM summa._entries";

  @AutoClose final TestDatabase database = TestDatabase.with(Samples.SALES);
  final Session session = database.connect();
  final Summa summa = new Summa(session);

  @Test
  void evictsTheLeastUseful() {
    String favourite = "SELECT kind, sum(p) FROM sale GROUP BY 1";
    session.execute("SET summa.cache_size = '60kB'");
    String evicted = summa.rewrite("SELECT day, sum(w) FROM sale GROUP BY 1");
    for (int i = 0; i < 30; i++) {
      summa.assertRight(favourite);
      summa.assertRight("SELECT sum(n / " + (i + 2) + ") FROM sale");
      assertThat(Long.parseLong(session.value(BYTES))).isBetween(1L, 60 * 1024L);
    }
    summa.serves(favourite);
    assertThat(session.column("SELECT signature FROM summa.cached_states"))
        .doesNotContain("sum(sale.w)");
    session.assertSameRows("SELECT day, sum(w) FROM sale GROUP BY 1", evicted);
  }

  @Test
  void keepsNoResultNearlyAsLargeAsItsTable() {
    session.execute("INSERT INTO sale (id, p) SELECT i, i FROM generate_series(401, 3000) i");
    summa.assertRight("SELECT id, summa.quadratic_mean(p) FROM sale GROUP BY 1");
    assertThat(session.value(BYTES)).isEqualTo("0");
  }

  /** CREATE EXTENSION does not check the bodies of functions. */
  @Test
  void everyFunctionCompiles() {
    String compiled =
        "SELECT count(plpgsql_validator(p.oid)) FROM pg_proc p JOIN pg_language l ON l.oid = prolang"
            + " WHERE pronamespace = 'summa'::regnamespace AND lanname = 'plpgsql'";
    assertThat(Integer.parseInt(session.value(compiled))).isGreaterThan(50);
  }

  @Test
  void refusesABadSize() {
    session.execute("SET summa.cache_size = 'plenty'");
    assertThat(session.error("SELECT summa.rewrite('SELECT sum(p) FROM sale')").getSQLState())
        .isEqualTo("22023");
    assertThat(session.column("SELECT subject FROM summa.doctor() WHERE NOT ok"))
        .containsExactly("cache size");
  }

  @Test
  void blocksNoChangeOfATableOrAType() {
    summa.given("SELECT mood, max(mood), sum(n) FROM sale GROUP BY 1");
    session.execute("INSERT INTO sale (mood, n) VALUES ('sad', 1)");
    session.execute(
        "ALTER TABLE sale ALTER mood TYPE text; DROP TYPE mood; ALTER TABLE sale DROP n");
    session.execute("INSERT INTO sale (mood) VALUES ('odd'); DROP TABLE sale");
    assertThat(session.value(BYTES)).isEqualTo("0");
    assertThat(session.column("TABLE summa._change")).isEmpty();
    assertThat(session.column("TABLE summa._all_deltas")).isEmpty();
  }

  @Test
  void droppingTheExtensionLeavesNothing() {
    summa.given("SELECT sum(n) FROM sale");
    session.execute("DROP EXTENSION summa CASCADE; INSERT INTO sale (n) VALUES (1)");
    assertThat(
            session.column(
                "SELECT tgname FROM pg_trigger WHERE NOT tgisinternal UNION ALL SELECT evtname FROM pg_event_trigger"
                    + " UNION ALL SELECT relname FROM pg_class WHERE relnamespace = 'summa'::regnamespace"))
        .isEmpty();
    assertThat(session.value("SELECT slope(n, 2 * n) FROM sale")).isEqualTo("2");
  }

  @Test
  void writersAndRepeatedQueriesStartNoJvm() {
    String query = "SELECT kind, slope(x, y) FROM sale GROUP BY 1";
    summa.given(query);
    Session other = database.connect();
    other.execute("BEGIN; SET track_functions = 'all'");
    assertThat(new Summa(other).scans("sale", query)).isZero();
    other.execute("INSERT INTO sale (x, y) VALUES (1, 1)");
    assertThat(other.column("SELECT funcname FROM pg_stat_xact_user_functions"))
        .contains("_log_change")
        .doesNotContain("_host");
  }
}
