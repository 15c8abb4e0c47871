package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Transactions that may store nothing get right answers, and use fresh entries. */
class ReadOnlyTest {
  private static final String STORED =
      "SELECT day, shop, kind, slope(x, y), sum(n) FROM sale WHERE ok GROUP BY 1, 2, 3";

  @AutoClose
  static final TestDatabase database =
      TestDatabase.with(Samples.SALES + "CREATE VIEW good AS SELECT * FROM sale WHERE ok");

  @AutoClose static final Session session = database.connect();
  final Summa summa = new Summa(session);

  @AfterEach
  void reset() {
    session.reset();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        STORED,
        "SELECT corr(x, y) FROM sale WHERE ok",
        "SELECT kind AS \"K\", avg(n) + 1, 7 FROM sale s WHERE ok AND day > '2024-02-03' GROUP BY 1 HAVING count(*) > 2",
        "SELECT shop % 3, regr_slope(y, x) FROM sale WHERE ok GROUP BY 1 ORDER BY sum(n) DESC NULLS LAST LIMIT 2 OFFSET 1",
        "SELECT date_trunc('month', day), sum(n) FROM sale WHERE ok AND kind IN ('a', 'c') GROUP BY 1 ORDER BY 1",
        "SELECT region, sum(n) FROM sale JOIN shop ON shop.id = sale.shop WHERE ok GROUP BY 1"
      })
  void usesFreshEntries(String query) {
    summa.given(STORED);
    for (String mode :
        List.of(
            "READ ONLY",
            "ISOLATION LEVEL SERIALIZABLE READ ONLY DEFERRABLE",
            "ISOLATION LEVEL REPEATABLE READ READ ONLY")) {
      session.execute("BEGIN " + mode);
      summa.servesWithout("sale", query).assertRight(query);
      session.execute("COMMIT");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT summa.kurtosis(far) FROM sale",
        "SELECT kind, sum(n) FROM sale WHERE ok GROUP BY ROLLUP (kind)",
        "SELECT DISTINCT sum(n) > 0 FROM sale WHERE ok GROUP BY kind",
        "SELECT kind, sum(n) FROM sale WHERE ok AND kind = 'zz' GROUP BY kind",
        "SELECT * FROM (SELECT kind, sum(n) s FROM sale WHERE ok GROUP BY kind ORDER BY 2 LIMIT 3) q ORDER BY 1 LIMIT 2",
        "SELECT s + 1, kind FROM (SELECT kind, sum(n) s FROM sale WHERE ok GROUP BY kind) q",
        "SELECT sum(n) FROM (SELECT n FROM sale WHERE ok ORDER BY id LIMIT 5) q",
        "SELECT sum(n) FROM sale WHERE ok AND shop > (SELECT min(id) FROM shop)",
        "SELECT region, sum(n) FROM sale LEFT JOIN shop ON shop.id = sale.shop WHERE ok GROUP BY 1",
        "SELECT sum(n) FROM sale WHERE ok ORDER BY 1 FETCH FIRST 0 ROWS ONLY",
        "SELECT kind, sum(n) FROM good GROUP BY 1",
        "SELECT 1"
      })
  void answersTheRestRightly(String query) {
    summa.given(STORED);
    session.execute("BEGIN READ ONLY");
    summa.assertRight(query);
    session.assertSameRows(query, summa.expand(query));
  }

  @Test
  void keepsACollationThatAPlanDoesNotShow() {
    assumeTrue(session.hasIcu(), "the server lacks ICU");
    session.execute(
        "CREATE DOMAIN word AS text COLLATE \"en-x-icu\"; CREATE VIEW \"Sorted words\" AS SELECT kind COLLATE \"en-x-icu\" FROM good");
    summa.given(STORED);
    session.execute("BEGIN READ ONLY");
    summa.assertRight("SELECT count(*) FROM sale WHERE ok AND kind COLLATE \"en-x-icu\" < 'B'");
    summa.assertRight("SELECT count(*) FROM sale WHERE ok AND kind::word < 'B'");
    summa.assertRight("SELECT count(*) FROM \"Sorted words\" WHERE kind < 'B'");
  }

  @Test
  void expandsAndRaisesPostgresErrors() {
    session.execute("SET default_transaction_read_only = on");
    assertThat(summa.expand("SELECT kind, slope(x, y) FROM sale GROUP BY 1"))
        .doesNotContain("slope(");
    assertThat(session.error("SELECT summa.rewrite('SELECT sum(z) FROM sale')").getSQLState())
        .isEqualTo("42703");
  }
}
