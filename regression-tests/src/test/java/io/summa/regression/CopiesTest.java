package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Copies of rows reach no role that could not read them, and go when nothing needs them. */
class CopiesTest {
  private static final String EMAILS = "SELECT email, count(*) FROM people GROUP BY 1";
  private static final String COPIES =
      "SELECT concat(ARRAY(SELECT cells::text FROM summa._all_deltas), ARRAY(SELECT texts FROM summa._all_columns))";

  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session admin = database.connect();
  @AutoClose static final Session analyst = database.connect();
  final Summa summa = new Summa(analyst);

  @BeforeEach
  void createTable() {
    analyst.execute("RESET ROLE; RESET ALL");
    admin.startAfresh(
        """
        SELECT summa.clear_all_caches(); DROP ROLE IF EXISTS analyst, onlooker; CREATE ROLE analyst; CREATE ROLE onlooker;
        CREATE TABLE people (id int, email text) PARTITION BY LIST (id); CREATE TABLE rest PARTITION OF people DEFAULT;
        INSERT INTO people VALUES (1, 'erase-me'), (2, 'kept');
        SELECT summa.track('people'); GRANT SELECT ON people TO analyst
        """);
    analyst.execute("SET ROLE analyst");
    summa.given(EMAILS);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "UPDATE people SET email = 'masked' WHERE id = 3",
        "UPDATE rest SET email = 'masked' WHERE id = 3",
        "DELETE FROM people WHERE id = 3",
        "TRUNCATE people",
        "UPDATE people SET email = repeat('masked', 2000000) WHERE id = 3; DELETE FROM people WHERE id = 3",
        "ALTER TABLE people ALTER email TYPE text USING 'masked'"
      })
  void anOverwrittenValueIsNeverShown(String overwrite) {
    admin.execute("BEGIN; INSERT INTO people VALUES (3, 'uncommitted');" + overwrite + "; COMMIT");
    assertThat(analyst.query("TABLE summa._deltas").toString()).doesNotContain("uncommitted");
    summa.assertRight(EMAILS);
  }

  @Test
  void aPositionCannotBeMadeUp() {
    admin.execute("INSERT INTO people VALUES (3, 'new')");
    assertThat(analyst.query("TABLE summa._deltas").toString()).contains("new");
    analyst.execute("UPDATE summa._entries SET progress = progress || '{\"deltas\": \"{[1,2)}\"}'");
    assertThat(analyst.column("TABLE summa._deltas")).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          SET ROLE analyst; SELECT summa.query_json('SELECT email, count(*) FROM people GROUP BY 1'); RESET ROLE
          SET ROLE analyst; SELECT summa.clear_cache(); RESET ROLE
          SELECT summa.clear_cache('analyst')
          SELECT summa.clear_all_caches()
          TRUNCATE people
          SELECT summa.untrack('people')
          DROP OWNED BY analyst
          REVOKE ALL ON people FROM analyst; DROP ROLE analyst; SELECT summa.clear_cache()
          """)
  void aDeletedValueGoes(String statements) {
    admin.execute("DELETE FROM people WHERE id = 1");
    assertThat(admin.value(COPIES)).contains("erase-me");
    admin.execute("ANALYZE");
    admin.execute(statements);
    assertThat(admin.value(COPIES)).doesNotContain("erase-me");
    assertThat(admin.query("SELECT * FROM pg_stats WHERE schemaname = 'summa'").toString())
        .doesNotContain("erase-me");
  }

  @Test
  void aDeltaStaysWhileAnotherRoleNeedsIt() {
    Summa own = new Summa(admin).given(EMAILS);
    admin.execute("INSERT INTO people VALUES (3, 'new')");
    summa.serves(EMAILS);
    own.serves(EMAILS);
    assertThat(admin.column("TABLE summa._all_deltas")).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "GRANT SELECT ON ALL TABLES IN SCHEMA summa TO onlooker",
        "GRANT pg_read_all_data TO onlooker"
      })
  void aBlanketGrantShowsNothing(String grant) {
    String secret = admin.value("TABLE summa._epoch");
    admin.execute("DELETE FROM people; BEGIN;" + grant + "; SET ROLE onlooker");
    for (String relation :
        admin.column(
            "SELECT oid::regclass FROM pg_class WHERE relnamespace = 'summa'::regnamespace AND relkind IN ('r', 'v')")) {
      assertThat(admin.query("TABLE " + relation).toString())
          .as(relation)
          .doesNotContain("erase-me", "people.email", secret);
    }
  }

  @Test
  void aBatchIsHiddenFromTheNextRoleOnTheConnection() {
    List<String> statements =
        summa.batch(List.of("SELECT id, count(*) FROM people GROUP BY 1", EMAILS));
    analyst.execute(statements.get(0));
    String setting = "SELECT current_setting(summa._slot_prefix() || 1, true)";
    assertThat(analyst.value(setting)).contains("erase-me");
    analyst.execute("SET ROLE onlooker");
    assertThat(analyst.value(setting)).isNull();
    assertThat(analyst.query("SHOW ALL").toString()).doesNotContain("erase-me");
    assertThat(analyst.error(statements.get(1)).getSQLState()).isEqualTo("42501");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "REVOKE USAGE ON SCHEMA near FROM onlooker",
        "REVOKE USAGE ON SCHEMA far FROM onlooker",
        "REVOKE onlooker FROM analyst",
        "REVOKE EXECUTE ON FUNCTION far.g FROM PUBLIC"
      })
  void aRevokeBehindAFunctionHoldsAtOnce(String revoke) {
    admin.execute(
        """
        CREATE SCHEMA near; CREATE SCHEMA far; GRANT USAGE ON SCHEMA near, far TO onlooker; GRANT onlooker TO analyst;
        CREATE FUNCTION far.g(x int) RETURNS int IMMUTABLE RETURN x;
        CREATE FUNCTION near.f(x int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT far.g(x)'
        """);
    try {
      String query = "SELECT sum(near.f(id)) FROM people";
      String text = summa.given(query).serves(query).rewrite(query);
      admin.execute(revoke);
      assertThat(analyst.error(text).getMessage()).isEqualTo(analyst.error(query).getMessage());
    } finally {
      admin.execute("DROP SCHEMA near, far CASCADE");
    }
  }

  @Test
  void aSuperuserSeesAndCapsEveryCache() {
    String owners = "SELECT owner FROM summa.cache_entries";
    new Summa(admin).given(EMAILS);
    assertThat(admin.column(owners)).containsExactlyInAnyOrder("postgres", "analyst");
    assertThat(analyst.column(owners)).containsExactly("analyst");
    for (String call : List.of("clear_cache('postgres')", "clear_all_caches()", "repair()")) {
      assertThat(analyst.error("SELECT summa." + call).getSQLState()).isEqualTo("42501");
    }

    admin.execute("ALTER ROLE analyst SET summa.max_cache_size = '8kB'");
    analyst.execute("SET summa.cache_size = '1GB'; SET summa.max_cache_size = '1GB'");
    assertThat(analyst.error("ALTER ROLE analyst RESET summa.max_cache_size").getSQLState())
        .isEqualTo("42501");
    for (int i = 0; i < 10; i++) {
      summa.assertRight("SELECT sum(id) FROM people WHERE id > " + i);
    }
    assertThat(Long.parseLong(analyst.value("SELECT sum(bytes) FROM summa.cache_entries")))
        .isBetween(1L, 8192L);
  }
}
