package io.summa.regression;

import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Views, subqueries and DISTINCT share entries with the queries that they come down to. */
class ShapesTest {
  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);
  final Dashboard dashboard = new Dashboard(summa);

  @BeforeEach
  void createTables() {
    session.startAfresh(Dashboard.TABLES);
  }

  private static final String BY_HOST = "SELECT host, n, sum(x) FROM events GROUP BY 1, 2";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT name, sum(x) FROM renamed GROUP BY 1",
        "SELECT name, sum(x) FROM nested WHERE twice < 9 GROUP BY 1",
        "SELECT a, sum(b) FROM (SELECT host, x FROM events) events(a, b) GROUP BY ROLLUP (1)",
        "WITH w AS (SELECT * FROM nested) SELECT twice, count(*) FROM w GROUP BY 1",
        "SELECT DISTINCT host, n % 2 FROM events ORDER BY 1, 2",
        "SELECT name FROM renamed GROUP BY 1"
      })
  void sharesAnEntryWithTheTable(String query) {
    session.execute(
        "CREATE VIEW renamed AS SELECT host AS name, n, x FROM events; CREATE VIEW nested AS SELECT name, 2 * n AS twice, x FROM renamed events WHERE n > 1");
    summa.given(BY_HOST).serves(query);
    dashboard.arrive();
    summa.serves(query);
    session.execute(
        "CREATE OR REPLACE VIEW renamed AS SELECT host AS name, n, x FROM events WHERE tenant = 1");
    summa.assertRight(query);
  }

  /** PostgreSQL 16 and later print such a view's columns without their table. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT 1 AS one FROM events WHERE n > 1",
        "SELECT host, count(*) FROM events WHERE n > 1 GROUP BY host HAVING sum(n) > 42000 ORDER BY host"
      })
  void followsTheColumnsOfAViewOfOneTable(String view) {
    session.execute("CREATE VIEW v AS " + view);
    String query = "SELECT count(*) FROM v";
    summa.given(query).serves(query);
    session.execute("UPDATE events SET n = 0 WHERE id < 500");
    summa.serves(query);
  }

  @Test
  void keepsAViewWhoseTableTheRoleMayNotRead() {
    session.execute(
        "CREATE VIEW some_events AS SELECT host, x FROM events WHERE n > 1; GRANT SELECT ON some_events TO pg_monitor; SET ROLE pg_monitor");
    String query = "SELECT host, sum(x) FROM some_events GROUP BY 1";
    summa.given(query).serves(query);
    session.execute("SELECT summa.clear_cache()");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT k, count(*) FROM (SELECT 2 AS k FROM events) q GROUP BY 1",
        "SELECT a, b, a + 1, count(*) FROM (SELECT n AS a, n + 1 AS b FROM events) q GROUP BY CUBE (a, b)",
        "SELECT a, b, count(*) FROM (SELECT n AS a, n AS b FROM events) q GROUP BY ROLLUP (a, b)",
        "SELECT region, count(c) FROM hosts h LEFT JOIN (SELECT host_id, coalesce(n, 1) AS c FROM events WHERE host_id > 1) e ON e.host_id = h.host_id GROUP BY 1",
        "SELECT count(*) FROM (SELECT DISTINCT host FROM events) q",
        "SELECT DISTINCT ON (host) host, id FROM events ORDER BY 1, 2"
      })
  void staysRightWhereFlatteningWouldNotBe(String query) {
    summa.assertRightOnEveryPath(query);
  }
}
