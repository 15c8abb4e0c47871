package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Entries follow writes from the changed rows alone, where that is exact. */
class MaintenanceTest {
  private static final String BY_KIND =
      "SELECT kind, count(*), sum(n), max(n), stddev(x) FROM parted GROUP BY 1";

  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @AfterEach
  void reset() {
    session.reset();
  }

  @BeforeEach
  void createTables() {
    session.execute(
        "DROP SCHEMA public CASCADE; CREATE SCHEMA public;"
            + Samples.SALES
            + """
            ALTER TABLE sale ADD fixed numeric(9, 2) DEFAULT 1.25;
            CREATE TABLE parted (id int, kind text, n int, x float8) PARTITION BY RANGE ((id + 0));
            CREATE TABLE part_a PARTITION OF parted FOR VALUES FROM (0) TO (100);
            CREATE TABLE part_b PARTITION OF parted FOR VALUES FROM (100) TO (200);
            CREATE TABLE part_c PARTITION OF parted FOR VALUES FROM (200) TO (900) PARTITION BY HASH (id);
            CREATE TABLE part_c0 PARTITION OF part_c FOR VALUES WITH (MODULUS 2, REMAINDER 0);
            CREATE TABLE part_c1 PARTITION OF part_c FOR VALUES WITH (MODULUS 2, REMAINDER 1);
            INSERT INTO parted SELECT id, kind, n, x FROM sale;
            SELECT summa.track('parted');
            """);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          slope(x, y), summa.geometric_mean(p), summa.logsumexp(y), min(day), sum(span) | INSERT INTO sale SELECT * FROM sale WHERE id < 30 | true
          count(*), avg(price), max(mood) | INSERT INTO sale (kind, ok, price) VALUES ('"new, {one}\\', true, 1.00001), ('NULL', true, NULL) | true
          sum(p)                          | INSERT INTO sale (kind, ok, p) VALUES ('a', true, 'Infinity') | true
          count(x), avg(n), variance(big), sum(fixed) | DELETE FROM sale WHERE id % 3 = 0 OR kind = 'c' | true
          sum(n), stddev(small)           | UPDATE sale SET n = NULL, small = small + 1, kind = 'z' WHERE kind = 'a' | true
          sum(n)                          | DELETE FROM sale | true
          max(n)                          | DELETE FROM sale WHERE n < 3 | true
          max(n)                          | DELETE FROM sale WHERE n > 12 | false
          sum(price)                      | DELETE FROM sale WHERE scale(price) = 3 | false
          sum(p)                          | DELETE FROM sale WHERE id = 1 | false
          sum(p)                          | UPDATE sale SET n = 0 | true
          sum(p)                          | INSERT INTO sale (id, ok, p) VALUES (0, true, 1e300), (0, true, 'NaN'); DELETE FROM sale WHERE id = 0 | true
          """)
  void followsAWrite(String calls, String write, boolean withoutScan) {
    String query = "SELECT kind, " + calls + " FROM sale WHERE ok GROUP BY 1";
    summa.given(query);
    session.execute(write);
    assertThat(summa.explain(query)).contains("applies the changed rows");
    assertThat(summa.scans("sale", query) == 0).isEqualTo(withoutScan);
    summa.serves(query).serves("SELECT " + calls + " FROM sale WHERE ok");
  }

  @Test
  void losesTheLastBooleanOfAGroup() {
    session.execute(
        "CREATE TABLE flags AS SELECT unnest('{f,NULL}'::bool[]) AS b; SELECT summa.track('flags')");
    String query = "SELECT bool_or(b), bool_and(NOT b) FROM flags";
    summa.given(query);
    session.execute("DELETE FROM flags WHERE NOT b");
    summa.assertRight(query);
  }

  @Test
  void aSumForgetsWhatHasLeft() {
    for (String value : List.of("1e300", "Infinity", "NaN")) {
      session.execute(
          "INSERT INTO sale (id, p, price) VALUES (0, ?::float8, ?::numeric)", value, value);
      summa.given("SELECT sum(p) FROM sale", "SELECT sum(price) FROM sale");
      session.execute("DELETE FROM sale WHERE id = 0");
      summa.assertRight("SELECT sum(p) FROM sale");
      summa.assertRight("SELECT sum(price) FROM sale");
    }
  }

  @Test
  void staysWarmThroughManySmallWrites() {
    String query = "SELECT avg(p), count(*) FROM sale";
    summa.given(query, "SELECT kind, sum(n) FROM sale GROUP BY 1");
    for (int round = 0; round < 3; round++) {
      session.execute(
          "DO $$ BEGIN FOR i IN 1..300 LOOP INSERT INTO sale (p, n) VALUES (i, i); COMMIT; END LOOP; END $$");
      summa.serves(query);
    }
    summa.serves("SELECT sum(n) FROM sale");
  }

  @Test
  void theLogsStaySmallWhenNobodyReads() {
    summa.given("SELECT sum(n) FROM sale");
    session.execute(
        "DO $$ BEGIN FOR i IN 1..14000 LOOP INSERT INTO sale (n) VALUES (i); COMMIT; END LOOP; END $$");
    assertThat(session.value("SELECT count(*) < 200 FROM summa._change")).isEqualTo("t");
    String deltas = "SELECT count(*) FROM summa._all_deltas WHERE relation = 'sale'::regclass";
    assertThat(Integer.parseInt(session.value(deltas))).isBetween(1, 500);
    session.execute(
        "DO $$ BEGIN FOR i IN 1..20 LOOP INSERT INTO sale (n) SELECT 1000000000 FROM generate_series(1, 200000); COMMIT; END LOOP; END $$");
    session.execute(
        "DO $$ BEGIN FOR i IN 1..300 LOOP INSERT INTO sale (n) VALUES (i); COMMIT; END LOOP; END $$");
    assertThat(session.value(deltas)).isEqualTo("0");
    summa.misses("SELECT sum(n) FROM sale");
  }

  @Test
  void canBeTurnedOff() {
    session.execute("SET summa.maintain = off");
    summa.given("SELECT sum(n) FROM sale");
    session.execute("INSERT INTO sale (n) VALUES (1)");
    summa.misses("SELECT sum(n) FROM sale");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          INSERT INTO parted SELECT id, kind, n + 50, x FROM sale      | none
          INSERT INTO part_a VALUES (1, 'a', 99, 1)                    | part_a
          DELETE FROM parted WHERE id BETWEEN 100 AND 120              | part_b
          UPDATE parted SET id = 150, x = 9 WHERE id < 9               | part_a
          UPDATE part_c SET x = 0                                      | part_c0,part_c1
          TRUNCATE part_b                                              | part_b
          DROP TABLE part_b                                            | none
          ALTER TABLE parted DETACH PARTITION part_c                   | none
          CREATE TABLE part_d PARTITION OF parted DEFAULT; INSERT INTO parted VALUES (999, 'd', 1, 1) | part_d
          CREATE TABLE part_d AS SELECT 999 AS id, kind, n, x FROM part_a; ALTER TABLE parted ATTACH PARTITION part_d DEFAULT | part_d
          """)
  void scansOnlyTheChangedPartitions(String change, String scanned) {
    summa.given(BY_KIND).serves(BY_KIND);
    session.execute(change);
    assertThat(summa.scans("^(?!(" + scanned.replace(',', '|') + ")$)", BY_KIND)).isZero();
    summa.serves(BY_KIND);
  }

  @Test
  void aDefaultPartitionGetsNoRowOfAnother() {
    session.execute(
        "CREATE TABLE rest PARTITION OF parted DEFAULT; INSERT INTO parted VALUES (999, 'a', 1, 1)");
    summa.given(BY_KIND);
    session.execute("INSERT INTO parted VALUES (150, 'a', 1, 1); DROP TABLE part_b");
    summa.assertRight(BY_KIND);
    session.execute(
        "DELETE FROM parted WHERE id = 999; CREATE TABLE late PARTITION OF parted FOR VALUES FROM (900) TO (1000)");
    summa.assertRight(BY_KIND);
  }

  @Test
  void aPartitionFollowsWritesThroughItsParent() {
    String query = "SELECT sum(n) FROM part_a";
    summa.given(query);
    session.execute(
        "INSERT INTO part_a VALUES (1, 'a', 7, 1); INSERT INTO parted VALUES (1, 'a', 5, 1)");
    summa.misses(query);
  }

  @Test
  void aForeignPartitionStaysWritable() {
    session.execute(
        """
        CREATE EXTENSION IF NOT EXISTS postgres_fdw SCHEMA public;
        CREATE SERVER here FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '%s', dbname '%s');
        CREATE USER MAPPING FOR CURRENT_USER SERVER here;
        CREATE TABLE far_rows (LIKE parted);
        CREATE FOREIGN TABLE part_far PARTITION OF parted DEFAULT SERVER here OPTIONS (table_name 'far_rows')
        """
            .formatted(session.value("SHOW unix_socket_directories"), database.name()));
    session.execute("INSERT INTO parted VALUES (999, 'f', 1, 1)");
    assertThat(summa.explain(BY_KIND))
        .contains(session.isAtLeast(15) ? "Shards:" : "is a foreign table")
        .doesNotContain("Cache hit");
    summa.assertRight(BY_KIND);
  }
}
