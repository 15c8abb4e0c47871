package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A reader that waits for a table to be loaded anew gets the new rows, as a plain one does. */
class ReloadsTest {
  private static final String QUERY = "SELECT sum(x) FROM t";

  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose static final Session session = database.connect();
  @AutoClose static final Session loader = database.connect();
  final Summa summa = new Summa(session);

  @ParameterizedTest
  @ValueSource(
      strings = {
        "TRUNCATE t; INSERT INTO t VALUES (7), (8)",
        "TRUNCATE part; INSERT INTO part VALUES (7), (8)",
        "DROP TABLE t; CREATE TABLE t AS VALUES (15::float8); ALTER TABLE t RENAME column1 TO x",
        "ALTER TABLE t RENAME TO former; CREATE TABLE t (x float8); INSERT INTO t VALUES (15)"
      })
  void getsTheNewRows(String reload) {
    List<Supplier<String>> readers =
        List.of(
            () -> summa.rewrite(QUERY),
            () -> "SELECT * FROM summa.query('" + QUERY + "', '{}') AS (sum float8)",
            () -> "SELECT row ->> 'sum' FROM summa.query_json('" + QUERY + "') row",
            () ->
                "SELECT row ->> 'sum' FROM summa.query_json('"
                    + QUERY
                    + " WHERE x > $1', '{0}') row");
    for (Supplier<String> reader : readers) {
      session.startAfresh(
          """
          CREATE TABLE t (x float8) PARTITION BY RANGE (x);
          CREATE TABLE part PARTITION OF t DEFAULT;
          INSERT INTO t SELECT generate_series(1, 100);
          SELECT summa.track('t')""");
      String text = reader.get();
      session.execute("DELETE FROM t WHERE x = 1");
      assertThat(during(reload, text)).as(text).isEqualTo("15");
    }
  }

  @Test
  void getsThemFromAPlanThatAlsoScans() {
    session.startAfresh(
        """
        CREATE TABLE t (x float8) PARTITION BY RANGE (x); CREATE TABLE part PARTITION OF t DEFAULT;
        INSERT INTO t SELECT generate_series(1, 100); SELECT summa.track('t'); SET summa.eager = on""");
    String query = "SELECT summa.last(x, x) FROM t";
    for (String text :
        List.of(
            summa.rewrite(query),
            "SELECT row ->> 'last' FROM summa.query_json('" + query + "') row")) {
      summa.given(query);
      assertThat(during("TRUNCATE part; INSERT INTO part VALUES (7), (8)", text))
          .as(text)
          .isEqualTo("8");
    }
  }

  private static String during(String reload, String text) {
    loader.execute("BEGIN; " + reload);
    CompletableFuture<String> answer = CompletableFuture.supplyAsync(() -> session.value(text));
    while (!answer.isDone()
        && loader.column("SELECT pid FROM pg_locks WHERE NOT granted").isEmpty()) {
      loader.execute("SELECT pg_sleep(0.01)");
    }
    loader.execute("COMMIT");
    return answer.join();
  }
}
