package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Ordinary roles use the cache, and learn nothing from it that they could not query. */
class PrivacyTest {
  private static final String TOTALS = "SELECT g, sum(x) FROM ann.t WHERE g <> 'hush' GROUP BY g";
  private static final String DENIED = "42501";

  @AutoClose
  static final TestDatabase database =
      TestDatabase.with(
          """
          DROP ROLE IF EXISTS ann, bob; CREATE ROLE ann LOGIN; CREATE ROLE bob LOGIN;
          CREATE SCHEMA AUTHORIZATION ann; CREATE SCHEMA AUTHORIZATION bob; GRANT USAGE ON SCHEMA ann TO bob
          """);

  @AutoClose final Session ann = database.connectAs("ann");
  @AutoClose final Session bob = database.connectAs("bob");

  @BeforeEach
  void createTable() {
    ann.execute("DROP TABLE IF EXISTS t CASCADE;" + Samples.TINY);
    bob.execute("SELECT summa.clear_cache()");
    new Summa(ann).given(TOTALS);
  }

  @Test
  void anOrdinaryRoleDeclaresTracksAndCaches() {
    new Summa(ann).define("rms(x)", "sqrt(sum(x^2)/n)");
    new Summa(ann).given("SELECT rms(x) FROM t").serves("SELECT stddev(x) FROM t");
    assertThat(bob.error("SELECT summa.track('ann.t')").getSQLState()).isEqualTo(DENIED);
    assertThat(bob.error("SELECT summa.untrack('ann.t')").getSQLState()).isEqualTo(DENIED);
    assertThat(bob.error("SELECT summa.undefine('ann.rms')").getSQLState()).isEqualTo(DENIED);
  }

  @Test
  void noRelationShowsAnotherRolesRows() {
    ann.execute("INSERT INTO t VALUES (5, 'hush', 1)");
    List<String> readable =
        bob.column(
            "SELECT oid::regclass FROM pg_class WHERE relnamespace = 'summa'::regnamespace"
                + " AND relkind IN ('r', 'v') AND has_any_column_privilege(oid, 'SELECT')");
    assertThat(readable).contains("summa.cached_states").noneMatch(name -> name.contains("_all_"));
    for (String relation : readable) {
      assertThat(bob.query("TABLE " + relation).toString()).doesNotContain("hush");
    }
    assertThat(bob.error("SELECT summa.rewrite(?)", TOTALS).getSQLState()).isEqualTo(DENIED);
    assertThat(bob.error(new Summa(ann).rewrite(TOTALS)).getSQLState()).isEqualTo(DENIED);
  }

  @Test
  void nobodyPlantsStatesOrVersions() {
    for (String statement :
        List.of(
            "INSERT INTO summa._columns VALUES ('ann'::regrole, 1, 99, 0, 0, 0, '{1}')",
            "INSERT INTO summa._change VALUES ('ann.t'::regclass, -1)",
            "SELECT summa._keep_delta('ann.t'::regclass, '{}', '{}', '{1}', NULL)",
            "SELECT summa._keep_footprints('ann.t'::regclass, '{}')")) {
      assertThat(bob.error(statement).getSQLState()).isIn(DENIED, "44000");
    }
    assertThat(
            bob.error(
                    "INSERT INTO summa._watches (relation, columns) VALUES ('ann.t'::regclass, '[2147483646:2147483646]={1}')")
                .getSQLState())
        .isEqualTo("23514");
    ann.execute("DELETE FROM t WHERE id = 1");
    bob.execute(
        "SELECT summa._forget(ARRAY['ann.t'::regclass]), summa._compact('ann.t'::regclass), summa.clear_cache()");
    new Summa(ann).serves(TOTALS);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          GRANT SELECT ON t TO bob         | REVOKE SELECT ON t FROM bob
          GRANT SELECT (g, x) ON t TO bob  | REVOKE SELECT (x) ON t FROM bob
          GRANT SELECT ON t TO bob         | REVOKE USAGE ON SCHEMA ann FROM bob
          """)
  void aRevokeHoldsAtOnce(String grant, String revoke) {
    ann.execute(grant);
    String text = new Summa(bob).given(TOTALS).serves(TOTALS).rewrite(TOTALS);
    ann.execute(revoke);
    assertThat(bob.error(text).getSQLState()).isEqualTo(DENIED);
    ann.execute("GRANT USAGE ON SCHEMA ann TO bob");
  }

  @Test
  void aLostMembershipHoldsAtOnce() {
    Session admin = database.connect();
    admin.execute("GRANT ann TO bob");
    String text = new Summa(bob).given(TOTALS).rewrite(TOTALS);
    admin.execute("REVOKE ann FROM bob");
    assertThat(bob.error(text).getSQLState()).isEqualTo(DENIED);
  }

  @Test
  void aRowPolicyHolds() {
    ann.execute("GRANT SELECT ON t TO bob");
    String text = new Summa(bob).given(TOTALS).rewrite(TOTALS);
    ann.execute("ALTER TABLE t ENABLE ROW LEVEL SECURITY; CREATE POLICY p ON t USING (g = 'b')");
    assertThat(bob.query(text).rows()).containsExactly(List.of("b", "40"));
  }

  @Test
  void aWriterNeedsNoOtherGrantAndRunsNoReadersCode() {
    ann.execute(
        """
        GRANT INSERT ON t TO bob;
        CREATE OR REPLACE FUNCTION mine(x int) RETURNS int IMMUTABLE LANGUAGE plpgsql
        AS $$ BEGIN ASSERT current_user = 'ann'; RETURN x; END $$
        """);
    Summa summa = new Summa(ann).given("SELECT sum(mine(x)) FROM t");
    bob.execute("INSERT INTO ann.t VALUES (5, 'a', 1)");
    summa.serves("SELECT sum(mine(x)) FROM t");
  }

  @Test
  void aViewServesAReaderWhoMayNotReadItsTable() {
    ann.execute("SELECT summa.create_view('totals', ?)", TOTALS);
    ann.execute("GRANT SELECT ON totals TO bob");
    assertThat(bob.query("TABLE ann.totals").differenceFrom(ann.query(TOTALS))).isEmpty();
  }

  @Test
  void everyDefinerPinsItsPathAndEveryObjectHasAComment() {
    assertThat(
            bob.column(
                """
                SELECT proname FROM pg_proc WHERE pronamespace = 'summa'::regnamespace
                  AND (prosecdef AND ('search_path=pg_catalog, pg_temp' = ANY (proconfig)) IS NOT TRUE
                       OR obj_description(oid, 'pg_proc') IS NULL)
                UNION ALL
                SELECT relname FROM pg_class WHERE relnamespace = 'summa'::regnamespace AND relkind IN ('r', 'v', 'S')
                  AND obj_description(oid, 'pg_class') IS NULL
                """))
        .isEmpty();
  }
}
