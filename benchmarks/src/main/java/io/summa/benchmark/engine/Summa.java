package io.summa.benchmark.engine;

import io.summa.benchmark.data.Table;
import io.summa.benchmark.measure.Contender;
import io.summa.benchmark.measure.Rows;
import java.sql.SQLException;
import java.util.List;

/** summa's SQL interface on one connection, called as an application would call it. */
public record Summa(Postgres postgres) {
  public String expand(String query) throws SQLException {
    return postgres.query("SELECT summa.expand(?)", query).text();
  }

  /** Rewrites the query and runs the text that comes back: two round trips. */
  public Rows answer(String query) throws SQLException {
    return postgres.query(postgres.query("SELECT summa.rewrite(?)", query).text());
  }

  public void track(Table table) throws SQLException {
    postgres.query("SELECT summa.track(?::regclass)", table.name());
  }

  public void prefetch(String query) throws SQLException {
    postgres.query("SELECT summa.prefetch(?)", query);
  }

  public void untrack(Table table) throws SQLException {
    postgres.query("SELECT summa.untrack(?::regclass)", table.name());
  }

  public void clearCache() throws SQLException {
    postgres.execute("SELECT summa.clear_cache()");
  }

  /** The version and the host. Seeing the host proves that a JVM elsewhere would be seen too. */
  public String describe() throws SQLException {
    expand("SELECT summa.quadratic_mean(1)");
    String host =
        postgres
            .backend()
            .jvmHost()
            .orElseThrow(
                () -> new IllegalStateException("cannot see the JVM that expanded a query"));
    return "summa %s on %s".formatted(postgres.query("SELECT summa.version()").text(), host);
  }

  /** Answers with no remembered plan, so that the time includes planning. */
  public Contender planned(String name, String query) {
    return Contender.of(name, () -> answer(query)).beforeEach(this::clearCache);
  }

  /** Plans some queries together, and runs the statements that come back. */
  public Contender batch(String name, List<String> queries) {
    return Contender.of(name, () -> postgres.queryEach(rewriteBatch(queries)))
        .beforeEach(this::clearCache);
  }

  public List<String> rewriteBatch(List<String> queries) throws SQLException {
    return postgres
        .query("SELECT summa.rewrite_batch(string_to_array(?, ';'))", String.join(";", queries))
        .texts();
  }
}
