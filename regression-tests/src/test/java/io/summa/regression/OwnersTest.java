package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Monitors and synopses are reassigned and dropped as other owned objects are. */
class OwnersTest {
  private static final String COUNTS =
      "SELECT concat_ws(' ', (SELECT count(*) FROM summa.%s), (SELECT count(*) FROM summa.%s), (SELECT count(*) FROM summa.%s))";
  private static final String OWN = COUNTS.formatted("monitors", "monitor_results", "synopses");

  @AutoClose final TestDatabase database = TestDatabase.create();
  final Session session = database.connect();

  @BeforeEach
  void createObjects() {
    session.execute(
        """
        DROP ROLE IF EXISTS leaver, heir, manager; CREATE ROLE leaver; CREATE ROLE heir; CREATE ROLE manager IN ROLE leaver, heir;
        CREATE SCHEMA AUTHORIZATION leaver; GRANT CREATE ON DATABASE %s TO manager; GRANT CREATE ON SCHEMA leaver TO heir; SET ROLE leaver;
        CREATE TABLE ev AS SELECT date '2024-01-01' + i AS day, i AS x FROM generate_series(0, 3) i;
        SELECT summa.create_monitor('m', 'SELECT max(x), min(current_user::text) AS who FROM ev', 'day', '1 day');
        SELECT summa.run_monitors('2024-01-03'), summa.create_synopsis('s', 'ev', '{x}', '{day}');
        RESET ROLE
        """
            .formatted(database.name()));
  }

  @ParameterizedTest
  @ValueSource(strings = {"postgres", "manager"})
  void followAReassignment(String administrator) {
    assertThat(session.error("DROP ROLE leaver").getDetail())
        .contains("summa_monitor_m_", "summa_synopsis_s_");
    session.execute("SET ROLE " + administrator + "; REASSIGN OWNED BY leaver TO heir; RESET ROLE");
    session.execute("DROP OWNED BY leaver; DROP ROLE leaver");
    assertThat(session.value("SELECT summa.run_monitors()")).isEqualTo("2");
    assertThat(
            session.column(
                "SELECT result ->> 'who' FROM summa.monitor_results ORDER BY window_start"))
        .containsExactly("leaver", "leaver", "heir", "heir");
    assertThat(session.error("SELECT summa.drop_monitor('m')").getHint()).contains("SET ROLE heir");

    session.execute("SET ROLE heir; SELECT summa.refresh_synopsis('s')");
    assertThat(session.value(OWN)).isEqualTo("1 4 1");
    assertThat(session.value(session.value("SELECT summa.approx('SELECT sum(x) FROM leaver.ev')")))
        .isEqualTo("6");
    session.execute("SELECT summa.drop_monitor('m'), summa.drop_synopsis('s')");
    assertThat(session.value(OWN)).isEqualTo("0 0 0");
    assertThat(session.column("TABLE pg_foreign_server")).isEmpty();
  }

  @Test
  void goWithDropOwned() {
    session.execute("DROP OWNED BY leaver; DROP ROLE leaver");
    assertThat(session.value(COUNTS.formatted("_all_monitors", "_all_results", "_all_synopses")))
        .isEqualTo("0 0 0");
    assertThat(session.value(COUNTS.formatted("_all_samples", "_all_cells", "_all_watches")))
        .isEqualTo("0 0 0");
  }

  @Test
  void twoOfOneNameKeepTheirOwnResults() {
    session.execute(
        """
        GRANT USAGE ON SCHEMA leaver TO heir; GRANT SELECT ON leaver.ev TO heir; SET ROLE heir;
        SELECT summa.create_monitor('m', 'SELECT min(x) FROM leaver.ev', 'day', '1 day');
        RESET ROLE; REASSIGN OWNED BY leaver TO heir; SET ROLE heir
        """);
    assertThat(session.value("SELECT summa.run_monitors()")).isEqualTo("6");
    assertThat(session.value(OWN)).isEqualTo("2 8 1");
  }

  @Test
  void areNotLostByARenameOrADropOfTheExtension() {
    String anchor = session.value("SELECT min(srvname::text) FROM pg_foreign_server");
    assertThat(session.error("ALTER SERVER " + anchor + " RENAME TO other").getSQLState())
        .isEqualTo("0A000");
    session.execute("SELECT summa.untrack('leaver.ev')");
    assertThat(session.error("DROP EXTENSION summa").getDetail()).contains(anchor);
  }

  @Test
  void usersMayInsertAndDeleteResults() {
    session.execute(
        """
        SET ROLE leaver; DELETE FROM summa.monitor_results;
        INSERT INTO summa.monitor_results VALUES ('m', now(), now(), '{}')
        """);
    assertThat(session.value(OWN)).isEqualTo("1 1 1");
    session.execute("SET ROLE heir");
    assertThat(
            session
                .error(
                    "INSERT INTO summa.monitor_results VALUES ('m', now(), now(), '{}', 'leaver')")
                .getSQLState())
        .isEqualTo("42704");
  }

  @Test
  void anOwnerWithoutAccessHoldsUpNoOther() {
    session.execute(
        """
        SELECT summa.create_monitor('own', 'SELECT count(*) FROM leaver.ev', 'day', '1 day');
        REVOKE USAGE ON SCHEMA summa FROM PUBLIC
        """);
    assertThat(session.value("SELECT summa.run_monitors()")).isEqualTo("4");
    assertThat(session.column("SELECT last_error FROM summa.monitors ORDER BY name"))
        .containsExactly("permission denied for schema summa", null);
  }
}
