package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** summa's interface on one session, with the checks that many tests make of it. */
record Summa(Session session) {
  private static final String SCANS =
      "SELECT coalesce(sum(seq_scan + coalesce(idx_scan, 0)), 0) FROM pg_stat_xact_user_tables"
          + " WHERE schemaname <> 'summa' AND relname ~ ?";
  private static final String ROWS =
      "SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class WHERE relkind IN ('r', 'i') AND relname ~ ?";
  private static final String PAGE_SCANS =
      "SELECT sum(pg_stat_get_xact_numscans(r)) FROM pg_index, unnest(ARRAY[indrelid, indexrelid]) r WHERE indrelid = ?::regclass";
  private static final String JAVA_CALLS =
      "SELECT coalesce(sum(calls), 0) FROM pg_stat_xact_user_functions WHERE funcname = '_host'";

  String expand(String query) {
    return session.value("SELECT summa.expand(?)", query);
  }

  String rewrite(String query) {
    return session.value("SELECT summa.rewrite(?)", query);
  }

  String rewrite(String query, String[] parameters) {
    return session.value("SELECT summa.rewrite(?, ?)", query, parameters);
  }

  String explain(String query) {
    return String.join("\n", session.column("SELECT summa.explain(?)", query));
  }

  void define(String signature, String formula) {
    session.execute("SELECT summa.define(?, ?, replace => true)", signature, formula);
  }

  /** Empties the cache, and fills it from these queries. */
  Summa given(String... queries) {
    session.execute("SELECT summa.clear_cache()");
    for (String query : queries) {
      assertThat(rewrite(query)).as(() -> explain(query)).contains("summa.query(");
    }
    return this;
  }

  /** Asserts that the rewritten query gives what the query does. */
  void assertRight(String query) {
    assertSame(query, rewrite(query));
  }

  /** The same for the expanded query, and for a miss and a hit. */
  void assertRightOnEveryPath(String query) {
    assertSame(query, expand(query));
    session.execute("SELECT summa.clear_cache()");
    assertRight(query);
    assertRight(query);
  }

  /** The query's one value: plainly, expanded and from the cache. */
  List<String> valueOnEveryPath(String query) {
    given(query);
    assertThat(expand(query)).isNotEqualTo(query);
    return Stream.of(query, expand(query), rewrite(query)).map(sql -> session.value(sql)).toList();
  }

  /** Asserts a right answer for which no table was scanned. */
  Summa serves(String query) {
    return servesWithout(".", query);
  }

  /** The same for the tables whose names match a pattern. */
  Summa servesWithout(String tables, String query) {
    String explanation = explain(query);
    assertThat(scans(tables, query)).as("%s%n%s", query, explanation).isZero();
    return this;
  }

  /** Asserts a right answer for which a table had to be scanned. */
  Summa misses(String query) {
    assertThat(scans(".", query)).as(query).isPositive();
    return this;
  }

  /** Checks the answer, and counts the scans that it took. */
  int scans(String tables, String query) {
    List<Result> answer = new ArrayList<>();
    int scans = scansDuring(tables, () -> answer.add(session.query(rewrite(query))));
    assertThat(answer.get(0).differenceFrom(session.query(query))).as(query).isEmpty();
    return scans;
  }

  /**
   * Checks the answer, and counts the rows that it read of the tables and indexes whose names match
   * a pattern.
   */
  int rowsRead(String relations, String query) {
    List<Result> answer = new ArrayList<>();
    int rows = during(ROWS, relations, () -> answer.add(session.query(rewrite(query))));
    assertThat(answer.get(0).differenceFrom(session.query(query))).as(query).isEmpty();
    return rows;
  }

  /** Checks the answer, and counts the calls of Java that it took. */
  int javaCalls(String query) {
    session.execute("SET track_functions = 'all'");
    return during(JAVA_CALLS + " AND ? <> ''", "any", () -> assertRight(query));
  }

  /** Asserts a right answer from a plan whose explanation has these lines. */
  void assertPlanned(String query, String... lines) {
    assertThat(explain(query)).as(query).contains(lines);
    assertThat(rewrite(query)).as(() -> explain(query)).isNotEqualTo(query);
    assertRight(query);
  }

  List<String> batch(List<String> queries) {
    return session.column("SELECT summa.rewrite_batch(?)", (Object) queries.toArray(String[]::new));
  }

  /** Checks the answers of a batch, and counts the scans that its statements took. */
  int scansOfBatch(String tables, List<String> queries) {
    List<String> statements = batch(queries);
    List<Result> answers = new ArrayList<>();
    int scans =
        scansDuring(tables, () -> statements.forEach(sql -> answers.add(session.query(sql))));
    assertThat(answers).hasSameSizeAs(queries);
    for (int i = 0; i < queries.size(); i++) {
      assertThat(answers.get(i).differenceFrom(session.query(queries.get(i))))
          .as(queries.get(i))
          .isEmpty();
    }
    return scans;
  }

  /** Counts the scans of a statement that is run as it is. */
  int scansOf(String tables, String sql) {
    return scansDuring(tables, () -> session.execute(sql));
  }

  /** Asserts a right answer of a text, for which no table was scanned and Java was not called. */
  void answersWithoutJava(String query, Supplier<String> text) {
    boolean own = !session.inTransaction();
    session.execute((own ? "BEGIN; " : "") + "SET LOCAL track_functions = 'all'");
    String calls = session.value(JAVA_CALLS);
    List<Result> answer = new ArrayList<>();
    assertThat(scansDuring(".", () -> answer.add(session.query(text.get())))).as(query).isZero();
    assertThat(session.value(JAVA_CALLS)).as(query).isEqualTo(calls);
    assertThat(answer.get(0).differenceFrom(session.query(query))).as(query).isEmpty();
    session.execute(own ? "COMMIT" : "");
  }

  /** Whether some work has read the pages of an entry. */
  boolean readsCache(Runnable work) {
    return during(PAGE_SCANS, "summa._all_columns", work) > 0;
  }

  /** A backend's statistics are not flushed inside a transaction. */
  private int scansDuring(String tables, Runnable work) {
    return during(SCANS, tables, work);
  }

  private int during(String counter, String tables, Runnable work) {
    boolean own = !session.inTransaction();
    session.execute(own ? "BEGIN" : "SELECT");
    try {
      int before = Integer.parseInt(session.value(counter, tables));
      work.run();
      return Integer.parseInt(session.value(counter, tables)) - before;
    } finally {
      session.execute(own ? "COMMIT" : "");
    }
  }

  private void assertSame(String query, String other) {
    if (query.matches("(?s).*ORDER BY[^)]*")) {
      session.assertSameRowsInOrder(query, other);
    } else {
      session.assertSameRows(query, other);
    }
  }
}
