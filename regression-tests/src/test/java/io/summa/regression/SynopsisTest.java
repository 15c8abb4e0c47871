package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Making and keeping synopses: writes, roles, budgets and bad input. */
class SynopsisTest {
  @AutoClose static final TestDatabase database = TestDatabase.create();
  static final Session session = database.connect();
  static final Approx approx = new Approx(session);

  @BeforeEach
  void startAfresh() {
    session.startAfresh(Approx.TABLE);
  }

  @Test
  void followsInsertsAndRefusesAfterOtherWrites() {
    approx.create("a,day", "cells => 1000, sample_rate => 0.1");
    String query = "SELECT sum(x) FROM t";
    String old = approx.text(query);
    session.execute("SELECT summa.clear_cache(); INSERT INTO t (a, x) VALUES (-5, 1000)");
    approx.assertExact("sum(x), count(*)", "");
    session.execute("INSERT INTO t (a, x) SELECT a + 50000, x FROM t WHERE a <= 5000");
    approx.assertExact("sum(x), count(*)", "WHERE day IS NULL");
    assertThat(
            session.value(
                "SELECT rows || ' ' || stale || ' ' || (sample_rows > 4200) FROM summa.synopses"))
        .isEqualTo("45002 false true");
    assertThat(approx.answers("SELECT sum(x) FROM t WHERE a > 52000")).allMatch(Approx::holds);
    session.assertSameRows(query, "SELECT sum FROM (" + old + ") q");
    assertThat(
            session
                .error("SELECT summa.approx('SELECT count(*) FROM t WHERE tags = ''{1}''')")
                .getSQLState())
        .isEqualTo("55000");

    session.execute("DELETE FROM t WHERE a = 7");
    assertThat(session.value("SELECT stale FROM summa.synopses")).isEqualTo("t");
    assertThat(session.error(old).getSQLState()).isEqualTo("55000");
    session.execute(session.error("SELECT summa.approx(?)", query).getHint());
    session.assertSameRows(query, "SELECT sum FROM (" + old + ") q");
    assertThat(approx.answers("SELECT count(*) FROM t WHERE tags = '{1}'").get(0)[1])
        .isBetween(8000.0, 12000.0);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "UPDATE t SET x = 0 WHERE a = 1",
        "TRUNCATE t",
        "ALTER TABLE t ALTER x TYPE int",
        "SELECT summa.untrack('t')",
        "ALTER TABLE t ENABLE ROW LEVEL SECURITY"
      })
  void goesStale(String change) {
    approx.create("a", "cells => 10");
    String text = approx.text("SELECT sum(x) FROM t");
    session.execute(change);
    assertThat(session.error(text).getSQLState()).isEqualTo("55000");
  }

  @Test
  void belongsToOneRoleAndGoesWithItsTable() {
    approx.create("a", "cells => 10");
    String text = approx.text("SELECT sum(x) FROM t");
    session.execute("SET ROLE pg_read_all_data");
    assertThat(
            session.column("SELECT 1 FROM summa._samples UNION ALL SELECT 1 FROM summa.synopses"))
        .isEmpty();
    assertThat(session.error(text).getSQLState()).isEqualTo("42704");
    session.execute(
        "RESET ROLE; GRANT pg_read_all_data TO pg_signal_backend; SET ROLE pg_signal_backend");
    try {
      approx.create("a", "cells => 10");
      text = approx.text("SELECT sum(x) FROM t");
    } finally {
      session.execute(
          "RESET ROLE; REVOKE pg_read_all_data FROM pg_signal_backend; SET ROLE pg_signal_backend");
    }
    assertThat(session.error(text).getSQLState()).isEqualTo("42501");
    session.execute("RESET ROLE; DROP TABLE t");
    assertThat(
            session.column(
                "SELECT 1 FROM summa._all_samples UNION ALL SELECT 1 FROM summa._all_cells"))
        .isEmpty();
  }

  @Test
  void suggestsTheSynopsisThatWouldFit() {
    String query = "SELECT g, sum(n * 2) FROM t WHERE a < 500 AND word LIKE 'a%' GROUP BY g";
    approx.create("b", "cells => 10");
    session.execute(session.error("SELECT summa.approx(?)", query).getHint());
    assertThat(new Summa(session).explain(query))
        .contains("approx would use synopsis \"t_1\"", "its cube for");
    assertThat(session.query(approx.text(query)).rows()).hasSizeGreaterThanOrEqualTo(3);
    assertThat(new Summa(session).rewrite(query)).doesNotContain("_estimated");
  }

  @Test
  void dividesOneBudget() {
    session.execute(
        "SELECT summa.create_synopsis(d, 't', '{x}', string_to_array(d, ' '), cells => 0) FROM unnest(ARRAY['a b', 'word']) d");
    session.execute("SELECT summa.divide_cells(ARRAY['a b', 'word'], 1000)");
    List<Integer> cells =
        session.column("SELECT cells FROM summa.synopses ORDER BY name").stream()
            .map(Integer::valueOf)
            .toList();
    assertThat(cells.get(0) + cells.get(1)).isBetween(990, 1000);
    assertThat(cells.get(1)).isBetween(10, 100);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "approx('SELECT max(x) FROM t')|0A000",
        "approx('SELECT count(DISTINCT x) FROM t')|0A000",
        "approx('SELECT x FROM t')|0A000",
        "approx('SELECT sum(t.x) FROM t, t u')|0A000",
        "approx('SELECT sum(x) > 1 FROM t')|0A000",
        "approx('SELECT sum(x) FROM t', 95)|22023",
        "approx('SELECT sum(x) FROM t WHERE ctid < ''(9,1)''')|0A000",
        "refresh_synopsis('nope')|42704",
        "drop_synopsis(NULL)|22004",
        "create_synopsis('s', 't', '{x}', '{a}')|42710",
        "create_synopsis('u', 't', '{nope}', '{a}')|42703",
        "create_synopsis('u', 't', '{x}', '{nope}')|42703",
        "create_synopsis('u', 't', '{word}', '{a}')|42883",
        "create_synopsis('u', 't', '{random()}', '{a}')|0A000",
        "create_synopsis('u', 't', '{x}', '{a}', 5)|22023",
        "create_synopsis('u', 't', '{x}', '{a}', cells => -1)|22023",
        "create_synopsis('u', 't', '{x}', '{a}', sampling => 'best')|22023",
        "create_synopsis('u', 't', ARRAY['x + ''NaN'''], '{a}')|22003",
        "create_synopsis('u', 'pg_tables', '{}', '{}')|42809"
      })
  void refusesBadInput(String call, String state) {
    approx.create("a", "cells => 10");
    assertThat(session.error("SELECT summa." + call).getSQLState()).isEqualTo(state);
  }
}
