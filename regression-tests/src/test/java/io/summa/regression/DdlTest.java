package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Nobody's DDL fails or waits because of summa, and the extension sets its own privileges. */
class DdlTest {
  private static final String DDL =
      """
      CREATE TABLE app.t (x int); CREATE TEMP TABLE scratch (x int); ALTER TABLE app.t ADD y int; CREATE INDEX i ON app.t (x);
      CREATE VIEW app.v AS TABLE app.t; ALTER VIEW app.v RENAME TO w; DROP INDEX app.i; DROP TABLE app.t, scratch CASCADE;
      CREATE TABLE app.rest PARTITION OF app.tracked DEFAULT; INSERT INTO app.tracked VALUES (1); TRUNCATE app.tracked;
      ALTER TABLE app.tracked DISABLE TRIGGER USER; ALTER TABLE app.tracked ENABLE TRIGGER USER; INSERT INTO app.rest VALUES (2)
      """;
  private static final String PRIVILEGES =
      """
      SELECT relname::text, relacl::text FROM pg_class WHERE relnamespace = 'summa'::regnamespace AND relkind <> 'i'
      UNION ALL SELECT oid::regprocedure::text, concat(has_function_privilege('builder', oid, 'EXECUTE'))
        FROM pg_proc WHERE pronamespace = 'summa'::regnamespace
      UNION ALL SELECT typname, concat(has_type_privilege('builder', oid, 'USAGE')) FROM pg_type WHERE typnamespace = 'summa'::regnamespace
      UNION ALL SELECT nspname, nspacl::text FROM pg_namespace WHERE nspname = 'summa'
      """;

  @AutoClose
  static final TestDatabase database =
      TestDatabase.with(
          "DROP ROLE IF EXISTS builder, departed; CREATE ROLE builder; CREATE ROLE departed");

  @ParameterizedTest
  @ValueSource(
      strings = {
        "REVOKE USAGE ON SCHEMA summa FROM PUBLIC",
        "REVOKE ALL ON ALL ROUTINES IN SCHEMA summa FROM PUBLIC; REVOKE ALL ON ALL TABLES IN SCHEMA summa FROM PUBLIC",
        "REVOKE ALL ON FUNCTION set_config, current_setting(text), current_setting(text, boolean) FROM PUBLIC;"
            + " REVOKE ALL ON pg_trigger, pg_inherits, pg_class, pg_proc, pg_depend FROM PUBLIC"
      })
  void aRoleWithoutAnyRightToSummaWorksOn(String revoke) {
    try (TestDatabase hardened = TestDatabase.create()) {
      Session session = hardened.connect();
      session.execute(
          """
          CREATE SCHEMA app AUTHORIZATION builder; CREATE TABLE app.tracked (x int) PARTITION BY LIST (x);
          ALTER TABLE app.tracked OWNER TO builder; SELECT summa.track('app.tracked')
          """);
      session.execute(revoke + "; SET ROLE builder;" + DDL + "; RESET ROLE");
      new Summa(session)
          .given("SELECT sum(x) FROM app.tracked")
          .serves("SELECT sum(x) FROM app.tracked");
    }
  }

  @Test
  void defaultPrivilegesChangeNothing() {
    try (TestDatabase other = TestDatabase.withoutExtension("UTF8")) {
      Session session = other.connect();
      session.execute(
          """
          ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC; ALTER DEFAULT PRIVILEGES REVOKE USAGE ON TYPES FROM PUBLIC;
          ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO builder, PUBLIC; ALTER DEFAULT PRIVILEGES GRANT ALL ON SEQUENCES TO builder;
          ALTER DEFAULT PRIVILEGES GRANT ALL ON SCHEMAS TO builder; ALTER DEFAULT PRIVILEGES GRANT EXECUTE ON FUNCTIONS TO builder;
          CREATE EXTENSION summa CASCADE
          """);
      assertThat(session.query(PRIVILEGES).differenceFrom(database.connect().query(PRIVILEGES)))
          .isEmpty();
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          DROP TABLE a                                       | DROP TABLE b
          SELECT summa.clear_cache()                         | TRUNCATE t
          SELECT summa.query_json('SELECT max(x) FROM t')    | DROP TABLE b
          SELECT summa.clear_all_caches()                    | DROP OWNED BY departed
          SELECT summa.undefine('f')                         | SELECT summa.undefine('g')
          INSERT INTO t VALUES (2)                           | CREATE PUBLICATION everything FOR ALL TABLES
          """)
  void ddlWaitsForNoOtherTransaction(String open, String ddl) {
    try (TestDatabase own = TestDatabase.create()) {
      Session first = own.connect();
      Session second = own.connect();
      first.execute(
          """
          CREATE TABLE t AS SELECT 1 AS x; CREATE TABLE a (); CREATE TABLE b (); GRANT SELECT ON t TO departed;
          SELECT summa.track('t'), summa.define('f(x)', 'sum(x)'), summa.define('g(x)', 'max(x)');
          SELECT summa.prefetch('SELECT sum(x) FROM t');
          SET ROLE departed; SELECT summa.prefetch('SELECT sum(x) FROM t'); RESET ROLE
          """);
      first.execute("BEGIN;" + open);
      second.execute("SET statement_timeout = '10s'");
      second.execute(ddl);
      first.execute("COMMIT");
      second.execute("SELECT summa.repair()");
      assertThat(
              second.column(
                  "SELECT detail FROM summa.doctor() WHERE NOT ok AND detail !~ 'PL/Java'"))
          .isEmpty();
      new Summa(second).assertRight("SELECT sum(x) FROM t");
    }
  }

  @Test
  void aLentViewCannotBeKept() {
    Session session = database.connect();
    session.execute("SET ROLE builder");
    assertThat(session.error("SELECT summa._lend_view('builder')").getSQLState())
        .isEqualTo("23505");
  }

  @Test
  void noViewLetsARoleWriteToTheCatalog() {
    assertThat(
            database
                .connect()
                .column(
                    """
                    SELECT oid::regclass FROM pg_class
                    WHERE relnamespace = 'summa'::regnamespace AND relkind = 'v' AND pg_relation_is_updatable(oid, false) <> 0
                      AND NOT EXISTS (SELECT FROM summa._beneath(oid) base WHERE base::regclass::text ~ '^summa._all_')
                    """))
        .isEmpty();
  }

  @Test
  void aForeignPartitionIsAttachedWholeOrNotAtAll() {
    try (TestDatabase own = TestDatabase.create()) {
      Session writer = own.connect();
      Session session = own.connect();
      session.execute(
          """
          CREATE FOREIGN DATA WRAPPER idle; CREATE SERVER nowhere FOREIGN DATA WRAPPER idle; CREATE FOREIGN TABLE far (x int) SERVER nowhere;
          CREATE TABLE p (x int) PARTITION BY LIST (x); CREATE TABLE one PARTITION OF p FOR VALUES IN (1); SELECT summa.track('p');
          SET lock_timeout = '100ms'
          """);
      writer.execute("BEGIN; INSERT INTO p VALUES (1)");
      assertThat(
              session.error("ALTER TABLE p ATTACH PARTITION far FOR VALUES IN (2)").getSQLState())
          .isEqualTo("55P03");
    }
  }
}
